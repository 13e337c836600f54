package bmff

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/threshold"
)

var errTablesDisagree = errors.New("the sample tables of a track do not agree")

// appendChunks lays out the samples of a track (section 8.7).
func (t *track) appendChunks(chunks []chunk, stbl box) ([]chunk, error) {
	width, places := 4, stbl.find("stco")
	if places.data == nil {
		width, places = 8, stbl.find("co64")
	}
	offsets, _ := places.table(4, width)
	runs, _ := stbl.find("stsc").table(4, 12)
	count, common, sizes := readSizes(stbl)
	if len(chunks)+len(offsets)/width > maxChunks {
		return nil, errTooManyChunks
	}
	if count < 0 || len(offsets) > 0 && len(runs) < 12 || !timesAgree(stbl, count) {
		return nil, errTablesDisagree
	}
	t.varied = count > 1 && common == 0 || count == 1 && (common == 0 || common > largeHeaderSize)
	for number, list := int64(1), (fields{data: offsets}); len(list.data) > 0; number++ {
		for len(runs) >= 24 && u32(runs[12:]) <= number {
			runs = runs[12:]
		}
		samples, d := min(u32(runs[4:]), count), t.describe(u32(runs[8:]))
		if samples == 0 && u32(runs[4:]) > 0 {
			return nil, errTablesDisagree
		}
		offset := list.next(width)
		if d.sound && common == 1 {
			size := max(samples/max(d.frames, 1)*d.bytes, min(samples, 1))
			chunks = append(chunks, newChunk(offset, 1, d.unframed(), size, nil, 0))
		} else {
			chunks = append(chunks, newChunk(offset, samples, d.codec, common, sizes, 4))
		}
		count -= samples
		if sizes != nil {
			sizes = sizes[4*samples:]
		}
	}
	if count > 0 {
		return nil, errTablesDisagree
	}
	return chunks, nil
}

// readSizes returns either the common size or 32 bits for each sample. The count is negative if the table is short.
func readSizes(stbl box) (count, common int64, sizes []byte) {
	if stsz := stbl.find("stsz"); len(stsz.data) >= 12 {
		count, common = u32(stsz.data[8:]), u32(stsz.data[4:])
		if common > 0 {
			return count, common, nil
		}
		if sizes, ok := stsz.table(8, 4); ok {
			return count, 0, sizes
		}
		return -1, 0, nil
	}
	compact := stbl.find("stz2").data
	if len(compact) < 12 {
		return 0, 0, nil
	}
	bits, count, entries := int64(compact[7]), u32(compact[8:]), bitstream.Reader{Data: compact[12:]}
	if bits != 4 && bits != 8 && bits != 16 || count*bits > 8*int64(len(entries.Data)) || count > maxChunks {
		return -1, 0, nil
	}
	for range count {
		sizes = binary.BigEndian.AppendUint32(sizes, uint32(entries.Read(int(bits))))
	}
	return count, 0, sizes
}

// timesAgree holds the tables of times and sync samples against the number of samples. Some muxers miscount, so a
// table in which no sector starts, and which therefore cannot hold a break, is let be.
func timesAgree(stbl box, count int64) bool {
	for _, kind := range []string{"stts", "ctts"} {
		table := stbl.find(kind)
		entries, _ := table.table(4, 8)
		var sum int64
		for ; len(entries) >= 8; entries = entries[8:] {
			sum += u32(entries)
		}
		if sum != count && sectorStarts(table.body+8, table.end-1) > 0 {
			return false
		}
	}
	table := stbl.find("stss")
	sync, _ := table.table(4, 4)
	return len(sync) < 4 || u32(sync[len(sync)-4:]) <= count || sectorStarts(table.body+8, table.end-1) == 0
}

// entryRule says where the entries of a table lie and which are odd. Of any 32 in a row, the tolerated number may be.
type entryRule struct {
	countAt, stride, tolerated int
	isOdd                      func(last, entry []byte) bool
}

const few, huge = threshold.BMFFOddEntries, threshold.BMFFHugeEntry

var entryRules = map[string]entryRule{
	"stts": {4, 8, few, func(_, entry []byte) bool { return u32(entry) == 0 || u32(entry) >= huge }},
	"ctts": {4, 8, few, func(_, entry []byte) bool { return u32(entry) == 0 || u32(entry) >= huge>>8 }},
	"stss": {4, 4, few, func(last, entry []byte) bool { return !rises(last, entry) }},
	"stsc": {4, 12, 0, func(last, entry []byte) bool { return !rises(last, entry) || u32(entry[8:]) >= 1<<16 }},
	"stco": {4, 4, few, func(last, entry []byte) bool { return u32(entry) <= u32(last) }},
	"co64": {4, 8, few, func(last, entry []byte) bool { return u64(entry) <= u64(last) || u64(entry) > maxSize }},
	"sbgp": {8, 8, 0, func(_, entry []byte) bool { return u32(entry) >= huge || u32(entry[4:]) >= 1<<17 }},
}

func rises(last, entry []byte) bool { return u32(entry) > u32(last) && u32(entry) < huge }

// newSizesRule refuses a huge size, and as many empty samples as fill the better part of a sector.
func newSizesRule(stride int) entryRule {
	empty := 0
	return entryRule{countAt: 8, stride: stride, isOdd: func(_, entry []byte) bool {
		empty++
		if u32(entry) > 0 {
			empty = 0
		}
		return u32(entry) >= huge || empty >= threshold.BMFFEmptySamples
	}}
}

// checkEntries looks for foreign data in a table of a track. It returns the end of the first entry that shows it,
// or zero. A table that is not checked passes.
func checkEntries(b box) (reach int, checked bool) {
	rule, hasRule := entryRules[string(b.kind[:])]
	switch {
	case b.is("trun"):
		r, ok := readRun(b.data)
		if !ok {
			return len(b.data), false
		}
		return newSizesRule(r.stride).firstMisfit(r.sizes, int(r.count), len(b.data)-len(r.sizes)), r.sizes != nil
	case b.is("stsz") && (len(b.data) < 8 || u32(b.data[4:]) == 0): // it has no common size
		rule = newSizesRule(4)
	case !hasRule, b.is("sbgp") && (len(b.data) == 0 || b.data[0] != 0):
		return 0, false
	}
	start := rule.countAt + 4
	entries, ok := b.table(rule.countAt, rule.stride)
	if !ok {
		return min(start, len(b.data)), false
	}
	return rule.firstMisfit(entries, len(entries)/rule.stride, start), len(b.data)-len(entries) < start+rule.stride
}

// firstMisfit returns the end of the entry that is one odd one too many, counted from some bytes before them, or zero.
func (r entryRule) firstMisfit(entries []byte, count, before int) int {
	last, recent := make([]byte, r.stride), uint32(0)
	for at := 0; at < min(count*r.stride, len(entries)); at += r.stride {
		recent = recent<<1 | uint32(bitstream.Bit(r.isOdd(last, entries[at:])))
		if bits.OnesCount32(recent) > r.tolerated {
			return before + min(at+r.stride, len(entries))
		}
		last = entries[at:]
	}
	return 0
}
