package bmff

import (
	"math/bits"

	"sherd/formats/internal/threshold"
)

// largestEntry bounds the sizes and counts in a table. Text is above it, and so is nearly all noise.
const largestEntry = 1 << 29

// checkEntries looks for foreign data in a table of a track. It returns the end of the first entry that shows it,
// or zero. A table that is not checked passes.
func checkEntries(b box) (reach int, checked bool) {
	var fits entryTest
	countAt, stride := 4, 4
	rises := func(last, entry []byte) bool { return u32(entry) > u32(last) && u32(entry) < largestEntry }
	switch string(b.kind[:]) {
	case "stts":
		stride, fits = 8, notOften(func(_, entry []byte) bool { return u32(entry) == 0 || u32(entry) >= largestEntry })
	case "ctts":
		stride, fits = 8, notOften(func(_, entry []byte) bool { return u32(entry) == 0 || u32(entry) >= largestEntry>>8 })
	case "stss":
		fits = notOften(func(last, entry []byte) bool { return !rises(last, entry) })
	case "stsc":
		stride, fits = 12, func(last, entry []byte) bool { return rises(last, entry) && u32(entry[8:]) < 1<<16 }
	case "stsz":
		countAt, fits = 8, plausibleSizes()
		if len(b.data) >= 8 && u32(b.data[4:]) > 0 {
			return 0, false
		}
	case "stco":
		fits = notOften(func(last, entry []byte) bool { return u32(entry) <= u32(last) })
	case "co64":
		stride, fits = 8, notOften(func(last, entry []byte) bool { return u64(entry) <= u64(last) || u64(entry) > maxSize })
	case "sbgp":
		if len(b.data) == 0 || b.data[0] != 0 {
			return 0, false
		}
		countAt, stride, fits = 8, 8, func(_, entry []byte) bool { return u32(entry) < largestEntry && u32(entry[4:]) < 1<<17 }
	case "trun":
		r, ok := readRun(b.data)
		if !ok {
			return len(b.data), false
		}
		sizes := r.sizes()
		return firstMisfit(sizes, int(r.count), r.stride, plausibleSizes(), len(b.data)-len(sizes)), sizes != nil
	default:
		return 0, false
	}
	entries, ok := b.table(countAt, stride)
	if !ok {
		return min(countAt+4, len(b.data)), false
	}
	return firstMisfit(entries, len(entries)/stride, stride, fits, countAt+4), len(b.data)-len(entries) < countAt+4+stride
}

type entryTest func(last, entry []byte) bool

// firstMisfit returns the end of the first entry that fails a test, counted from some bytes before them, or zero.
func firstMisfit(entries []byte, count, stride int, fits entryTest, before int) int {
	last := make([]byte, stride)
	for at := 0; at < min(count*stride, len(entries)); at += stride {
		if !fits(last, entries[at:]) {
			return before + min(at+stride, len(entries))
		}
		last = entries[at:]
	}
	return 0
}

// notOften lets odd entries pass, as long as few of the last 32 are.
func notOften(isOdd entryTest) entryTest {
	var recent uint32
	return func(last, entry []byte) bool {
		recent <<= 1
		if isOdd(last, entry) {
			recent++
		}
		return bits.OnesCount32(recent) <= threshold.BMFFOddEntries
	}
}

// plausibleSizes refuses a huge size, and as many empty samples as fill the better part of a sector.
func plausibleSizes() entryTest {
	empty := 0
	return func(_, entry []byte) bool {
		empty++
		if u32(entry) > 0 {
			empty = 0
		}
		return u32(entry) < largestEntry && empty < threshold.BMFFEmptySamples
	}
}
