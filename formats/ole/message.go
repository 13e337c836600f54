package ole

import (
	"hash/crc32"
	"slices"

	"sherd/formats/internal/coverage"
	"sherd/formats/internal/texture"
)

// valuePrefix starts the name of a stream that holds one property, whose tag follows ([MS-OXMSG] section 2.1.3).
const valuePrefix = "__substg1.0_"

// checkMessageProperties takes a list of properties, which follows a header of up to 32 bytes (section 2.4).
func checkMessageProperties(stream coverage.Part) bool {
	const entrySize, longestHeader, multiple = 16, 32, 0x1000
	types := []int64{1, 2, 3, 4, 5, 6, 7, 0xa, 0xb, 0xd, 0x14, 0x1e, 0x1f, 0x40, 0x48, 0xfb, 0xfd, 0xfe, 0x102}
	for at := stream.Len() - entrySize; at >= longestHeader; at -= entrySize {
		if !slices.Contains(types, u16(stream, at)&^multiple) {
			return false
		}
		stream.Vouch(at, 4)
	}
	return true
}

func (f *file) checkMessageValue(tag string, stream coverage.Part) {
	const notText, transportHTML, compressedRTF = "a message's text is not text", "10130102", "10090102"
	switch kind := tag[min(4, len(tag)):]; {
	case kind == "001f":
		f.Require(stream.Inspect(texture.UnlikeUTF16), notText)
	case kind == "001e", tag == transportHTML && string(stream.Bytes(0, 2)) == "<h":
		f.Require(stream.Inspect(unlikeText), notText)
	case tag == compressedRTF:
		f.Require(checkCompressedRTF(stream), "a message's body fails its CRC")
	default:
		f.checkOpaque(stream)
	}
}

// checkCompressedRTF follows [MS-OXRTFCP] section 2.1.3. Its CRC starts at zero and is not inverted.
func checkCompressedRTF(stream coverage.Part) bool {
	const headerSize = 16
	body := stream.Slice(headerSize, u32(stream, 0)+4-headerSize)
	if string(stream.Bytes(8, 4)) == "MELA" {
		return body.Inspect(unlikeText)
	}
	crc := ^uint32(0)
	for _, piece := range body.Sectors() {
		crc = crc32.Update(crc, crc32.IEEETable, piece)
	}
	stream.Vouch(0, headerSize+body.Len())
	return string(stream.Bytes(8, 4)) == "LZFu" && int64(^crc) == u32(stream, 12)
}

// vouchForNames vouches for the well-formed entries in a stream of the map of named properties (section 2.2.3).
func vouchForNames(tag string, stream coverage.Part, siblings storage) {
	const guids, entries, names, guidSize, entrySize = "00020102", "00030102", "00040102", 16, 8
	switch tag {
	case guids:
		for at := int64(0); at < stream.Len(); at += guidSize {
			if string(stream.Bytes(at+4, len(comSuffix))) == comSuffix {
				stream.Vouch(at, guidSize)
			}
		}
	case names:
		for at := int64(0); u32(stream, at) > 0 && stream.Holds(at+4, u32(stream, at)); at += 4 + (u32(stream, at)+3)&^3 {
			stream.Vouch(at, 4)
		}
	default:
		// An entry ends in its kind and its index in the list of all entries, and the hash buckets repeat those.
		list := siblings(valuePrefix + entries)
		for at := int64(0); at < stream.Len(); at += entrySize {
			word, index := u32(stream, at+4), u16(stream, at+6)
			if word != 0 && u32(list, index*entrySize+4) == word {
				stream.Vouch(at+4, 4)
			}
		}
	}
}
