package ole

import (
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// Record types ([MS-XLS] section 2.3).
const (
	eofRecord      = 0x000a
	filePass       = 0x002f
	continueRecord = 0x003c
	boundSheet     = 0x0085
	drawingGroup   = 0x00eb
	sharedStrings  = 0x00fc
	bofRecord      = 0x0809
	lastRecordType = 0x10ff
)

const biffHeaderSize, maxRecordSize = 4, 8224

// workbook is the state of a walk along a chain of BIFF records.
type workbook struct {
	stream    coverage.Part
	at        int64
	depth     int // substreams that are open
	sheets    map[int64]bool
	drawings  coverage.Part
	encrypted bool
	untyped   int // records of type zero in a row
}

func (f *file) checkWorkbook(stream coverage.Part) {
	w := workbook{stream: stream, sheets: map[int64]bool{}, drawings: f.Part()}
	for w.depth > 0 || u16(stream, w.at) == bofRecord {
		if !f.Require(w.readRecord(), "the workbook's chain of records is broken") {
			return
		}
	}
	f.Require(w.at > 0 && len(w.sheets) == 0, "a sheet of the workbook is not in its place")
	f.checkPadding(stream.From(w.at))
	if w.encrypted {
		f.remark("the content is encrypted, and only the chain of its records is checked")
	}
	f.checkPictures(w.drawings)
}

func (w *workbook) readRecord() bool {
	const maxSheets = 1 << 16
	header := w.stream.Bytes(w.at, biffHeaderSize)
	if header == nil {
		return false
	}
	kind, size, start := le.Uint16(header), int64(le.Uint16(header[2:])), w.at
	body := start + biffHeaderSize
	w.at = body + size
	if kind == 0 {
		w.untyped++
		return w.untyped <= threshold.OLEUntypedRecords && size <= maxRecordSize
	}
	w.untyped = 0
	if kind > lastRecordType || size > maxRecordSize || w.at > w.stream.Len() {
		return false
	}
	w.stream.Vouch(start, biffHeaderSize)
	switch {
	case kind == bofRecord:
		w.depth++
		delete(w.sheets, start)
	case kind == eofRecord:
		w.depth--
	case kind == filePass:
		w.encrypted = true
	case kind == boundSheet && len(w.sheets) < maxSheets:
		// A module of macros has no substream.
		if position := u32(w.stream, body); position > start {
			w.sheets[position] = true
		}
	case w.encrypted:
	case kind == drawingGroup:
		w.drawings.Extend(w.stream, body, size)
		for part, ok := w.continuation(); ok; part, ok = w.continuation() {
			w.drawings.Extend(part, 0, part.Len())
		}
	case kind == sharedStrings:
		return w.readStrings(w.stream.Slice(body, size))
	}
	return true
}

// continuation takes the next record if it carries on the one before.
func (w *workbook) continuation() (body coverage.Part, ok bool) {
	size := u16(w.stream, w.at+2)
	if u16(w.stream, w.at) != continueRecord || !w.stream.Holds(w.at+biffHeaderSize, size) {
		return body, false
	}
	w.stream.Vouch(w.at, biffHeaderSize)
	w.at += biffHeaderSize + size
	return w.stream.Slice(w.at-size, size), true
}

// readStrings takes the shared strings ([MS-XLS] section 2.4.265), whose records are too long for the chain to vouch for.
func (w *workbook) readStrings(record coverage.Part) bool {
	const wide, phonetic, rich = 1, 4, 8
	r := stringReader{workbook: w, record: record, at: 8}
	for count, empty := u32(record, 4), 0; count > 0; count-- {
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
			empty++
		}
		if empty > threshold.OLEEmptyStrings || !r.readCharacters(length, int64(header[2]&wide)) || !r.skip(extra) {
			return false
		}
	}
	return r.at == r.record.Len()
}

type stringReader struct {
	*workbook
	record coverage.Part
	at     int64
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
