// Package embedded checks the files that documents and programs carry inside them.
package embedded

import (
	"encoding/binary"
	"hash/adler32"
	"strings"

	"sherd/core"
	"sherd/formats/gif"
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/inflate"
	"sherd/formats/jpeg"
	"sherd/formats/png"
	"sherd/formats/zip"
)

var validators = map[string]func() core.Validator{
	"\xff\xd8\xff": jpeg.Format().NewValidator,
	"\x89PNG":      png.Format().NewValidator,
	"GIF8":         gif.Format().NewValidator,
	"PK\x03\x04":   zip.Format().NewValidator,
}

// Check vouches for a JPEG, PNG, GIF, ZIP or cabinet file at the start of a part. It reports false only if there is
// one, and it is damaged.
func Check(part coverage.Part) (sound bool) {
	start := string(part.Bytes(0, 4))
	for magic, newValidator := range validators {
		if strings.HasPrefix(start, magic) {
			return Validate(part, newValidator())
		}
	}
	return start != cabinetMagic || checkCabinet(part)
}

// Validate vouches for the file at the start of a part, if the validator does.
func Validate(part coverage.Part, validator core.Validator) (sound bool) {
	verdict := validator.Feed(part)
	sound = verdict.Status == core.Complete && verdict.Doubt == ""
	if sound {
		part.Vouch(0, verdict.ValidatesTo)
	}
	return sound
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
