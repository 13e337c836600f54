package bmff

import (
	"errors"
	"math/bits"
)

// Flags of a tfhd box (section 8.8.7) and of a trun box (section 8.8.8).
const (
	hasBase        = 0x1
	hasDescription = 0x2
	hasDuration    = 0x8
	hasSize        = 0x10
	baseIsMoof     = 0x20000

	hasDataOffset = 0x1
	hasFirstFlags = 0x4
	eachDuration  = 0x100
	eachSize      = 0x200
	eachAnything  = 0xf00
)

var errFragment = errors.New("a movie fragment does not agree with its movie")

// readFragment returns the chunks of a moof box.
func (m *movie) readFragment(moof box) (chunks []chunk, err error) {
	next := moof.start
	for traf := range moof.children("traf") {
		tfhd := fields{data: traf.find("tfhd").data}
		flags, t := tfhd.next(4), m.tracks[tfhd.next(4)]
		if t == nil {
			return nil, errFragment
		}
		if flags&baseIsMoof != 0 {
			next = moof.start
		}
		base := tfhd.optional(flags&hasBase, 8, next)
		d := t.describe(tfhd.optional(flags&hasDescription, 4, t.description))
		tfhd.optional(flags&hasDuration, 4, 0)
		common := tfhd.optional(flags&hasSize, 4, t.size)
		next = base
		for trun := range traf.children("trun") {
			run, ok := readRun(trun.data)
			if !ok || tfhd.short {
				return nil, errFragment
			}
			if run.flags&hasDataOffset != 0 {
				next = base + run.offset
			}
			k := newChunk(next, run.count, d.codec, common, run.sizes, run.stride)
			chunks = append(chunks, k)
			next = min(next+k.length, maxSize)
			if len(chunks) > maxChunks {
				return nil, errTooManyChunks
			}
		}
	}
	return arrange(chunks)
}

// run is a trun box.
type run struct {
	flags, count, offset int64
	stride               int
	// sizes starts at the size of the first sample, or is nil if the entries have none.
	sizes []byte
}

func readRun(payload []byte) (r run, ok bool) {
	f := fields{data: payload}
	r.flags, r.count = f.next(4), f.next(4)
	r.offset = int64(int32(f.optional(r.flags&hasDataOffset, 4, 0)))
	f.optional(r.flags&hasFirstFlags, 4, 0)
	r.stride = 4 * bits.OnesCount64(uint64(r.flags&eachAnything))
	ok = !f.short && r.count*int64(r.stride) <= int64(len(f.data))
	if ok && r.flags&eachSize != 0 && r.count > 0 {
		f.optional(r.flags&eachDuration, 4, 0)
		r.sizes = f.data
	}
	return r, ok
}

// segmentsEnd returns where the segments end that a sidx box lists (section 8.16.3).
func segmentsEnd(sidx box) int64 {
	f := fields{data: sidx.data}
	wide := 4 + 4*int(f.next(4)>>24&1)
	f.next(8)
	f.next(wide)
	end := sidx.end + f.next(wide)
	for left := f.next(4) & 0xffff; left > 0 && !f.short; left-- {
		end += f.next(4) &^ (1 << 31)
		f.next(8)
	}
	return end
}
