package ole

import (
	"bytes"

	"sherd/formats/internal/coverage"
	"sherd/formats/internal/embedded"
)

const recordHeaderSize = 8

// blipKinds tells metafiles from bitmaps by the type and instance of their records ([MS-ODRAW] section 2.2.23).
var blipKinds = map[uint32]struct{ metafile bool }{
	0xf01a_3d40: {true}, 0xf01b_2160: {true}, 0xf01c_5420: {true},
	0xf01d_46a0: {}, 0xf01d_6e20: {}, 0xf02a_46a0: {}, 0xf02a_6e20: {}, 0xf01e_6e00: {}, 0xf01f_7a80: {}, 0xf029_6e40: {},
}

// secondUID is the bit of a record's first word that puts another identifier before the picture.
const secondUID = 0x10

// checkPictures searches a stream for picture records, since Word scatters them among data of many other kinds.
func (f *file) checkPictures(stream coverage.Part) {
	const typeByte, typeOffset = 0xf0, 3
	for at := int64(typeOffset); at < stream.Len() && f.Doubt == ""; {
		span := stream.Span(at)
		i := bytes.IndexByte(span, typeByte)
		if i < 0 {
			at += int64(len(span))
			continue
		}
		at += int64(i) + 1
		start := at - 1 - typeOffset
		kind, ok := blipKinds[uint32(u32(stream, start))&^secondUID]
		if size := u32(stream, start+4); ok && stream.Holds(start+recordHeaderSize, size) {
			f.Require(checkBlip(stream.Slice(start, recordHeaderSize+size), kind.metafile), "a picture is damaged")
			at += recordHeaderSize + size - 1
		}
	}
}

func checkBlip(record coverage.Part, metafile bool) bool {
	const uidSize, tagSize, metafileHeaderSize, deflated = 16, 1, 34, 0xfe00
	record.Vouch(0, recordHeaderSize)
	record.MayEmbed()
	body := record.From(recordHeaderSize + uidSize + u16(record, 0)&secondUID)
	if !metafile {
		return guests.Check(body.From(tagSize))
	}
	return u16(body, metafileHeaderSize-2) != deflated || embedded.CheckZlib(body.From(metafileHeaderSize), u32(body, 0))
}
