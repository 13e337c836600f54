package bmff

import (
	"encoding/binary"
	"errors"

	"sherd/formats/internal/bitstream"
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
