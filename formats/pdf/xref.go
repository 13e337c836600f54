package pdf

import (
	"bytes"
	"fmt"
)

// entryKind is what a cross-reference entry or a trailer says lies somewhere.
type entryKind uint8

const (
	objectEntry entryKind = iota
	memberEntry
	sectionEntry
)

type entry struct {
	kind   entryKind
	number int64
	// place is a file offset, or for a member the number of its object stream.
	place int64
}

// references is what the cross-reference sections have said, and what it is held against.
type references struct {
	sections      pagedList[object]
	objectStreams pagedList[objectStream]
	// pending are the entries that cannot be checked before the revision ends.
	pending       pagedList[entry]
	furthestEntry int64
	entriesMet    int
	rooted        bool
	// settledStreams counts the object streams of earlier revisions, and members the objects in all.
	settledStreams, members int
}

// table is the state inside a cross-reference table (7.5.4). It is read by tokens, since lines of 19 and 21 bytes occur.
type table struct{ number, left int64 }

func (v *validator) openSection(at object) {
	if v.sections.len() == maxObjects {
		v.breakAt(v.at, "too many cross-reference sections")
	}
	v.sections.add(at)
}

func (v *validator) takeInTable(t token) {
	if v.numbered == 2 && (v.isKeyword(t, "n") || v.isKeyword(t, "f")) {
		v.table.left--
		if v.table.left < 0 && !v.framingOnly {
			v.breakAt(t.end, "the cross-reference table has more entries than it declares")
		}
		if v.lexer.word.is("n") {
			v.enter(entry{kind: objectEntry, number: v.table.number, place: v.numbers[0].value}, t.end)
			v.tie(v.numbers[0].start, t.end)
		}
		v.numbered = 0
		v.table.number++
		return
	}
	if v.table.left > 0 && !v.framingOnly && (v.numbered == 2 || t.kind != integer) {
		v.breakAt(t.end, "the cross-reference table has fewer entries than it declares")
	}
	if v.numbered == 2 {
		v.numbered, v.table = 0, table{v.numbers[0].value, v.numbers[1].value}
	}
	switch {
	case t.kind == integer:
		v.numbers[v.numbered] = t
		v.numbered++
	case v.numbered == 0 && v.isKeyword(t, "trailer"):
		v.stage, v.nesting, v.first = inTrailer, nesting{}, token{}
	default:
		v.breakAt(t.end, "a malformed cross-reference table")
	}
}

// enter checks an entry that ends at an offset, or keeps it for later if it points ahead.
func (v *validator) enter(e entry, end int64) {
	switch {
	case v.collect != nil:
		v.collect(e)
	case v.framingOnly:
	case e.place < 0:
		v.breakAt(end, "a cross-reference entry has an impossible offset")
	case e.place == 0: // several writers list unused numbers so
	case e.kind != memberEntry && e.place < end:
		v.checkEntry(e, end)
	case v.pending.len() == maxObjects:
		v.breakAt(end, "too many cross-reference entries")
	default:
		v.pending.add(e)
		if e.kind != memberEntry {
			v.furthestEntry = max(v.furthestEntry, e.place)
		}
	}
}

// checkEntry holds an entry against what lies at its offset. Some writers point at the line ending before it.
func (v *validator) checkEntry(e entry, end int64) {
	list := &v.objects
	if e.kind == sectionEntry {
		list = &v.sections
	}
	e.place = v.offsetOf(e.place, list)
	found, ok := firstFrom(list, e.place)
	ok = ok && found.offset-e.place <= int64(found.gap)
	switch {
	case e.kind == sectionEntry && !ok:
		v.breakAt(end, fmt.Sprintf("no cross-reference section lies at byte %d", e.place))
	case e.kind == objectEntry && (!ok || int64(found.number) != e.number):
		v.breakAt(end, fmt.Sprintf("object %d is not at byte %d, where its cross-reference entry points", e.number, e.place))
	default:
		v.sloppy = v.sloppy || found.offset != e.place
		v.Score += entryScore
		if e.kind == objectEntry {
			v.entriesMet++
			if len(v.joinsIn(0, found.offset)) > 0 && v.listed.len() < maxObjects {
				v.listed.add(found.offset)
			}
		}
		return
	}
	v.Confirmed = min(v.Confirmed, e.place, v.whole)
}

// readTrailer takes a trailer (7.5.5), or the dictionary of a cross-reference stream.
func (v *validator) readTrailer(trailer value, end int64) {
	if trailer.kind != dictionaryOpen {
		v.breakAt(end, "the trailer is no dictionary")
		return
	}
	v.enter(entry{kind: sectionEntry, place: trailer.get("/Prev").count(0)}, end)
	v.enter(entry{kind: sectionEntry, place: trailer.get("/XRefStm").count(0)}, end)
	v.rooted = v.rooted || trailer.has("/Root")
	if v.encrypt.kind == noToken {
		v.encrypt = trailer.get("/Encrypt")
	}
	switch id := trailer.get("/ID").first().bytes(); {
	case v.id == nil:
		v.id = id
	case id != nil && !bytes.Equal(id, v.id):
		v.sloppy = true // every trailer of a file should have the same first /ID (14.4)
	}
}

// settlePending checks the entries that were kept, and reports whether any still points ahead.
func (v *validator) settlePending(end int64) (ahead bool) {
	if v.furthestEntry >= end {
		return true
	}
	for i := range v.pending.len() {
		if e := v.pending.at(i); e.kind != memberEntry {
			v.checkEntry(e, end)
		}
	}
	v.checkMembers(end)
	v.pending = pagedList[entry]{}
	return false
}
