package pdf

import (
	"encoding/binary"
	"hash"
	"hash/adler32"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

// A file may inflate to maxInflated, and to inflatedPerByte more for each of its bytes.
const (
	maxInflated     = 4 << 30
	inflatedPerByte = 64
)

// overinflated breaks a file that is past the limit.
func (v *validator) overinflated() bool {
	over := v.inflated > maxInflated+inflatedPerByte*v.at
	if over {
		v.breakAt(v.at, "the streams inflate to more than the limit")
	}
	return over
}

// flate checks zlib data (7.4.4, RFC 1950).
type flate struct {
	decoder *inflate.Decoder
	sum     hash.Hash32
	keeper
	state progress
	// frame holds the two bytes of the header, and then the four of the checksum.
	frame    [6]byte
	framed   int
	inflated bool
}

func newFlate(k keeper) *flate { return &flate{decoder: inflate.New(), sum: adler32.New(), keeper: k} }

func (f *flate) write(_ source, data []byte) (used int, fault string) {
	for used < len(data) {
		switch {
		case f.framed == len(f.frame):
			f.state.unread += int64(len(data) - used)
			return len(data), ""
		case f.framed < 2 || f.inflated:
			f.frame[f.framed] = data[used]
			f.framed++
			used++
			if f.framed == 2 && !inflate.IsZlibHeader(binary.BigEndian.Uint16(f.frame[:])) {
				return used, "has no zlib header"
			}
		default:
			n, state := f.decoder.Feed(data[used:], f.take)
			used += n
			headers := f.decoder.CheckedHeaders() - f.state.landmarks
			f.state.score += sectorScore*float64(n)/core.SectorSize + blockHeaderScore*float64(headers)
			f.state.landmarks, f.state.verbatim = f.decoder.CheckedHeaders(), f.decoder.StoredLeft() > 0
			f.state.shortMatches = f.decoder.ShortMatches()
			f.inflated = state == inflate.Done
			if state == inflate.Corrupt {
				return min(used+1, len(data)), "does not inflate"
			}
		}
		// Some writers leave the checksum out, so a wrong one shows only once more than a line ending has come.
		if f.framed == len(f.frame) && binary.BigEndian.Uint32(f.frame[2:]) != f.sum.Sum32() {
			return used, "fails its Adler-32"
		}
	}
	return used, ""
}

func (f *flate) take(out []byte) bool {
	f.sum.Write(out)
	f.keep(out)
	f.state.output += int64(len(out))
	return true
}

func (f *flate) progress() progress { return f.state }

func (f *flate) close(source) result {
	f.release()
	switch {
	case f.framed == len(f.frame):
		return result{grade: summed, kept: f.kept, unread: f.state.unread}
	case f.inflated:
		return result{kept: f.kept}
	}
	return result{fault: "ends before its deflate data does"}
}

func (f *flate) release() {
	f.decoder.Release()
	f.decoder = nil
}

// flateIn returns the Flate filter of a chain, or nil.
func flateIn(chain filter) *flate {
	switch f := chain.(type) {
	case *flate:
		return f
	case *decrypter:
		return flateIn(f.next)
	case *asciiFilter:
		return flateIn(f.next)
	}
	return nil
}

func (f *flate) fork() filter {
	fork := *f
	fork.decoder, fork.keeper = f.decoder.Fork(), f.keeper.fork()
	sum, _ := f.sum.(hash.Cloner).Clone() // never fails for the standard library's hashes
	fork.sum = sum.(hash.Hash32)
	return &fork
}
