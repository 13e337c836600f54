// Package embedded vouches, in a coverage account, for the files that documents and programs carry inside them.
package embedded

import (
	"encoding/binary"
	"hash/adler32"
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
