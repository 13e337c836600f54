package codec

import (
	"bytes"
	"encoding/binary"

	"sherd/core"
	"sherd/formats/internal/guest"
)

// Guests are the formats of the samples that are files of their own.
type Guests struct{ JPEG, PNG guest.Format }

func opensJPEG(_ *Codec, head []byte, _ int) bool {
	return bytes.HasPrefix(head, []byte("\xff\xd8\xff"))
}

// checkJPEG ties nothing, since a piece of the next frame decodes about as well as the true one.
func checkJPEG(_ *Codec, s *Sample) {
	if !s.require(opensJPEG(nil, s.Data, 0), 3, "a JPEG picture lacks its start marker") {
		return
	}
	s.Bits += 24
	if s.Decode {
		s.validate(s.guests.JPEG, "a JPEG picture")
	}
	s.require(bytes.LastIndex(s.Data, []byte("\xff\xd9")) > 0, len(s.Data), "a JPEG picture lacks its end marker")
}

func checkPNG(_ *Codec, s *Sample) {
	length := s.validate(s.guests.PNG, "a PNG picture")
	if s.Fault == "" {
		s.tie(0, length, 32)
	}
}

// validate holds a sample to the checks of a file of its own, and returns the length of that.
func (s *Sample) validate(format guest.Format, name string) int {
	const setUp = 4096
	verdict := format.Check(guest.Bytes(s.Data))
	s.Work += setUp + int(verdict.ValidatesTo)
	s.require(verdict.Status == core.Complete, int(verdict.ValidatesTo), name+" does not decode")
	s.require(verdict.Doubt == "", len(s.Data), name+" is in doubt: "+verdict.Doubt)
	return int(verdict.ValidatesTo)
}

// The markers of Canon's raw data, each of which has a second version with 0x10 added.
const (
	crxTile    = 0xff01
	crxSubband = 0xff03
	crxVersion = 0x10
)

func opensCRX(_ *Codec, head []byte, _ int) bool {
	return len(head) >= 2 && number(head[:2])&^crxVersion == crxTile
}

// checkCRX walks the headers of the tiles, planes and subbands, which stand together before the data.
func checkCRX(_ *Codec, s *Sample) {
	at, tiles := 0, 0
	for at+8 <= len(s.Data) && (tiles == 0 || at+tiles < len(s.Data)) {
		marker, length := number(s.Data[at:at+2])&^crxVersion, number(s.Data[at+2:at+4])
		if marker < crxTile || marker > crxSubband || length != 8 && length != 16 {
			break
		}
		if marker == crxTile {
			tiles += number(s.Data[at+4 : at+8])
		}
		at += 4 + length
	}
	agrees := opensCRX(nil, s.Data, 0) && tiles > 0 && at+tiles <= len(s.Data)
	if s.require(agrees, at+8, "the raw data does not agree with its tiles") {
		s.tie(0, at, 32)
		s.requireDense(at, at+tiles-core.SectorSize/16) // the last subband is padded
	}
}

// checkRecords walks Canon's timed metadata, which closes a CR3 file. A record starts with its size and type.
func checkRecords(_ *Codec, s *Sample) {
	const headerSize = 12
	for at := 0; at+headerSize <= len(s.Data); {
		size := int(binary.LittleEndian.Uint32(s.Data[at:]))
		fits := size >= headerSize && size <= len(s.Data)-at
		if at > 0 && s.isPadding(at, len(s.Data)) || !s.require(fits, at+4, "a metadata record does not fit its sample") {
			return
		}
		at += size
		if at == len(s.Data) {
			s.tie(at-size, at-size+4, 32)
		}
	}
}
