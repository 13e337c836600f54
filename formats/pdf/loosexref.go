package pdf

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"

	"sherd/core"
)

// looseXRef is a cross-reference section found in the pool, or a part of one, in the order of its offsets.
type looseXRef []spot

// spot is where a loose section places an object. The number is unknown if the subsection's first line lies elsewhere.
type spot struct{ offset, number int64 }

func (x *index) addXRef(c looseXRef) {
	c = slices.DeleteFunc(c, func(s spot) bool { return s.offset <= 0 })
	if len(c) > 0 {
		slices.SortFunc(c, func(a, b spot) int { return cmp.Compare(a.offset, b.offset) })
		x.xrefs = append(x.xrefs, c)
	}
}

// follow returns the offset of the last object up to which a file agrees with the section, and the spots from the
// first that it does not.
func (c looseXRef) follow(objects *pagedList[object]) (agreed int64, rest looseXRef) {
	for len(c) > 0 && c[0].heldBy(objects) {
		agreed, c = c[0].offset, c[1:]
	}
	return agreed, c
}

func (s spot) heldBy(objects *pagedList[object]) bool {
	o, found := firstFrom(objects, s.offset)
	return found && o.offset == s.offset && (s.number == unknown || s.number == int64(o.number))
}

// rowLength is that of a table's entry without its line ending.
const rowLength = len("0000000000 00000 n")

var tableRow = regexp.MustCompile(`^\d{10} \d{5} [nf]`)
var subsection = regexp.MustCompile(`(?:^|\s)(\d{1,10}) +\d{1,10}\s+$`)

// rowReader gathers the entries of tables, whether or not their start and their trailer are near.
type rowReader struct {
	rows looseXRef
	// end is where the last entry ended on the image, and number is that of the next.
	end, number int64
}

func (r *rowReader) scan(x *index, s window) {
	for i := range s.find(" 00000 ") {
		at := s.from + int64(i-len("0000000000"))
		if at < r.end {
			continue
		}
		if at-r.end > margin {
			r.flush(x)
		}
		r.number = firstNumber(x.Peek(max(at-margin, 0), min(at, margin)))
		r.readRows(x, at)
	}
}

// firstNumber returns the object number of the entry that follows some text, if that shows it.
func firstNumber(before []byte) int64 {
	// A table opens with a free entry, which the search for generation zero passes over.
	var passed int64
	if free := len(bytes.TrimRight(before, " \r\n")) - rowLength; free > 0 && tableRow.Match(before[free:]) {
		before, passed = before[:free], 1
	}
	if found := subsection.FindSubmatch(before); found != nil {
		return decimal(found[1]) + passed
	}
	return unknown
}

// readRows reads on through one subsection.
func (r *rowReader) readRows(x *index, at int64) {
	for line := x.Peek(at, margin); tableRow.Match(line) && len(r.rows) < maxObjects; line = x.Peek(at, margin) {
		if line[rowLength-1] == 'n' {
			r.rows = append(r.rows, spot{decimal(line[:10]), r.number})
		}
		if r.number != unknown {
			r.number++
		}
		at += int64(len(line) - len(bytes.TrimLeft(line[rowLength:], " \r\n")))
		r.end = at
	}
}

func (r *rowReader) flush(x *index) {
	x.addXRef(r.rows)
	r.rows = nil
}

// addXRefStream takes the entries of a cross-reference stream that lies in one piece at an image offset.
func (x *index) addXRefStream(at int64) {
	var c looseXRef
	const longest, mostInflated = 8 << 20, 512 << 20
	spared := maxInflated - min(mostInflated, x.allowance)
	v := validator{inflated: spared, collect: func(e entry) {
		if e.kind == objectEntry && len(c) < maxObjects {
			c = append(c, spot{e.place, e.number})
		}
	}}
	content := core.NewBlockvector(x.Image())
	for step := int64(core.SectorSize); x.allowance > 0 && step < longest; step *= 2 {
		content.Append(core.Run{Offset: at + content.Len(), Length: step})
		x.allowance -= step
		if v.Feed(content).Status != core.NeedsMore || v.sections.len() > 0 || v.objects.len() > 1 {
			break
		}
	}
	x.allowance -= v.inflated - spared
	x.addXRef(c)
}
