// Package embedded vouches, in a coverage account, for the files that documents and programs carry inside them.
package embedded

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"math/bits"
	"strings"

	"sherd/formats/internal/coverage"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/inflate"
)

// Guests are the formats of the files that Check knows.
type Guests struct{ JPEG, PNG, GIF, ZIP guest.Format }

// Check vouches for a JPEG, PNG, GIF, ZIP or cabinet file at the start of a part. It reports false only if there is
// one, and it is damaged.
func (g *Guests) Check(part coverage.Part) (sound bool) {
	switch start := string(part.Bytes(0, 4)); {
	case strings.HasPrefix(start, "\xff\xd8\xff"):
		return Validate(part, g.JPEG)
	case start == "\x89PNG":
		return Validate(part, g.PNG)
	case start == "GIF8":
		return Validate(part, g.GIF)
	case start == "PK\x03\x04":
		return Validate(part, g.ZIP)
	case start == cabinetMagic:
		return checkCabinet(part)
	}
	return true
}

// Validate vouches for the file at the start of a part, if its format does.
func Validate(part coverage.Part, format guest.Format) (sound bool) {
	verdict := format.Check(part)
	if guest.Sound(verdict) {
		part.Vouch(0, verdict.ValidatesTo)
	}
	return guest.Sound(verdict)
}

// CheckZlib vouches for a part that is a zlib stream (RFC 1950). Some writers leave out its last block or checksum, so
// it is enough that it inflates to the given size. One that expands beyond reason is left unchecked.
func CheckZlib(part coverage.Part, size int64) (sound bool) {
	const headerSize, maxExpansion = 2, 256
	if size > maxExpansion*part.Len() {
		return true
	}
	decoder, sum, at := inflate.New(), adler32.New(), int64(headerSize)
	for state := inflate.NeedsInput; state == inflate.NeedsInput && at < part.Len(); {
		var n int
		n, state = decoder.Feed(part.Span(at), func(out []byte) bool {
			sum.Write(out)
			size -= int64(len(out))
			return size >= 0
		})
		at += int64(n)
		if state == inflate.Corrupt {
			return false
		}
	}
	stored := part.Bytes(at, adler32.Size)
	sound = stored == nil && size == 0 || stored != nil && binary.BigEndian.Uint32(stored) == sum.Sum32()
	if sound {
		part.Vouch(0, at+adler32.Size)
	}
	return sound
}

const cabinetMagic = "MSCF"

var le = binary.LittleEndian

// checkCabinet follows the data blocks of each folder ([MS-CAB] section 2).
func checkCabinet(part coverage.Part) bool {
	const (
		headerSize, folderSize       = 36, 8
		hasPrevious, hasNext         = 1, 2
		hasReserve, longestNameField = 4, 256
	)
	header := part.Bytes(0, headerSize+4)
	if header == nil {
		return false
	}
	at, flags := int64(headerSize), le.Uint16(header[30:])
	var folderReserve, blockReserve int64
	if flags&hasReserve != 0 {
		at += 4 + int64(le.Uint16(header[36:]))
		folderReserve, blockReserve = int64(header[38]), int64(header[39])
	}
	for range 2 * bits.OnesCount16(flags&(hasPrevious|hasNext)) {
		at += int64(bytes.IndexByte(part.Bytes(at, int(min(longestNameField, part.Len()-at))), 0) + 1)
	}
	end := int64(0)
	for range le.Uint16(header[26:]) {
		folder := part.Bytes(at, folderSize)
		at += folderSize + folderReserve
		if folder == nil || int64(le.Uint32(folder)) < end {
			return false
		}
		end = int64(le.Uint32(folder))
		for range le.Uint16(folder[4:]) {
			size, ok := checkBlock(part, end, blockReserve)
			end += size
			if !ok {
				return false
			}
		}
	}
	return true
}

func checkBlock(part coverage.Part, at, reserve int64) (size int64, ok bool) {
	const headerSize, maxUnpacked = 8, 1 << 15
	header := part.Bytes(at, headerSize)
	if header == nil {
		return 0, false
	}
	data := part.Bytes(at+headerSize+reserve, int(le.Uint16(header[4:])))
	size = headerSize + reserve + int64(len(data))
	switch stored := le.Uint32(header); {
	case len(data) == 0 || le.Uint16(header[6:]) > maxUnpacked:
		return 0, false
	case stored == 0 || reserve > 0:
		part.Vouch(at, headerSize)
	case stored == blockChecksum(data)^le.Uint32(header[4:]):
		part.Vouch(at, size)
	default:
		return 0, false
	}
	return size, true
}

// blockChecksum is that of section 3.1, which takes the last few bytes in the other order.
func blockChecksum(data []byte) (sum uint32) {
	for ; len(data) >= 4; data = data[4:] {
		sum ^= le.Uint32(data)
	}
	var rest uint32
	for _, b := range data {
		rest = rest<<8 | uint32(b)
	}
	return sum ^ rest
}
