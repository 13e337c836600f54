package ole

import (
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// readStrings takes the shared strings ([MS-XLS] section 2.4.265), whose records are too long for the chain to vouch for.
func (w *workbook) readStrings(record coverage.Part) bool {
	const wide, phonetic, rich = 1, 4, 8
	r := stringReader{workbook: w, record: record, at: 8}
	for count := u32(record, 4); count > 0; count-- {
		if r.at >= r.record.Len() && !r.nextRecord() {
			return true // some writers overstate the count
		}
		header := r.record.Bytes(r.at, 3)
		if header == nil || header[2]&^(wide|phonetic|rich) != 0 {
			return false
		}
		r.at += 3
		extra := int64(0)
		if header[2]&rich != 0 {
			extra = 4 * u16(r.record, r.at)
			r.at += 2
		}
		if header[2]&phonetic != 0 {
			extra += u32(r.record, r.at)
			r.at += 4
		}
		length := int64(le.Uint16(header))
		if length == 0 {
			r.empty++
		}
		if r.empty > threshold.OLEEmptyStrings || !r.readCharacters(length, int64(header[2]&wide)) || !r.skip(extra) {
			return false
		}
	}
	return r.at == r.record.Len()
}

type stringReader struct {
	*workbook
	record coverage.Part
	at     int64
	empty  int
}

func (r *stringReader) nextRecord() (ok bool) {
	r.at = 0
	r.record, ok = r.continuation()
	return ok
}

// readCharacters takes text that may go on in the next record, with another width.
func (r *stringReader) readCharacters(count, wide int64) bool {
	for r.at <= r.record.Len() {
		here := min(count, (r.record.Len()-r.at)>>wide)
		foreign := unlikeText
		if wide == 1 {
			foreign = unlikeShiftedUTF16
		}
		if here < threshold.OLEJudgedCharacters {
			r.record.Vouch(r.at-1, 1)
		} else if !r.record.Slice(r.at, here<<wide).Inspect(foreign) {
			return false
		}
		r.at, count = r.at+here<<wide, count-here
		if count == 0 {
			return true
		}
		if !r.nextRecord() || r.record.Len() == 0 {
			return false
		}
		r.at, wide = 1, int64(r.record.Bytes(0, 1)[0]&1)
	}
	return false
}

func (r *stringReader) skip(n int64) bool {
	for n > r.record.Len()-r.at {
		n -= r.record.Len() - r.at
		if !r.nextRecord() {
			return false
		}
	}
	r.at += n
	return true
}

// unlikeShiftedUTF16 is for text that need not lie on even offsets.
func unlikeShiftedUTF16(piece []byte) bool {
	return texture.UnlikeUTF16(piece) && (texture.UnlikeUTF16(piece[1:]) || texture.ASCII(piece))
}
