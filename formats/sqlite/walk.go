package sqlite

import (
	"cmp"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// use is what a page is for, as a pointer map has it (section 1.8).
type use byte

const (
	asRoot use = 1 + iota
	asFree
	asFirstOverflow
	asLaterOverflow
	asChild

	mapEntrySize = 5
)

// walk is one pass over all that the first pages of a database hold. It goes on after a fault, to find the earliest.
type walk struct {
	header
	content core.Content
	present uint32   // how many pages there are
	used    []uint64 // a bit for each of them
	highest uint32   // the last page that is used
	partial bool     // some page that is referred to is not there

	reason string // the earliest fault
	blamed uint32 // the last page that can have caused it
	doubt  string

	checkedTo int64    // the end of the last bytes that a check has passed
	sound     []uint64 // a bit for each well-formed b-tree page
	leftovers leftovers

	// Each page uses extents anew, and each record values.
	extents []uint32
	values  []value
}

func newWalk(h header, content core.Content, present uint32) *walk {
	words := present/64 + 1
	return &walk{header: h, content: content, present: present, used: make([]uint64, words), sound: make([]uint64, words)}
}

func (w *walk) run() {
	w.walkSchema()
	w.walkFreelist()
	if w.pages == 0 && !w.partial {
		w.pages = w.highest
	}
	if !w.whole() || w.reason != "" {
		return
	}
	for page := uint32(1); page <= w.pages; page++ {
		if !has(w.used, page) && !w.reserved(page) {
			w.blame(w.pages, "a page has no use")
			return
		}
	}
}

func (w *walk) whole() bool { return !w.partial && w.pages > 0 && w.present >= w.pages }

func (w *walk) reserved(page uint32) bool {
	return page == w.lockPage() || w.pointerMaps && page > 1 && w.mapOf(page) == page
}

func has(set []uint64, page uint32) bool { return set[page/64]>>(page%64)&1 != 0 }
func add(set []uint64, page uint32)      { set[page/64] |= 1 << (page % 64) }

// blame records a fault, given the last page among all that led to it.
func (w *walk) blame(page uint32, reason string) bool {
	if w.reason == "" || page < w.blamed {
		w.reason, w.blamed = reason, page
	}
	return false
}

func (w *walk) suspect(doubt string) { w.doubt = cmp.Or(w.doubt, doubt) }

// claim gives a page its one use, and returns its usable bytes. It returns nil if it cannot. Furthest is the last
// page among those that led here.
func (w *walk) claim(page uint32, as use, parent, furthest uint32) []byte {
	switch {
	case page == 0 || w.pages > 0 && page > w.pages || w.end(page) > maxSize && w.pages == 0 || w.reserved(page):
		w.blame(furthest, "a page number is out of range")
	case page > w.present:
		w.partial = true
	case has(w.used, page):
		w.blame(max(furthest, w.highest), "a page has two uses")
	default:
		add(w.used, page)
		w.highest = max(w.highest, page)
		if w.pointerMaps && page > 1 {
			w.checkMap(page, as, parent, furthest)
		}
		return w.content.Bytes(w.start(page), w.usable)
	}
	return nil
}

func (w *walk) checkMap(page uint32, as use, parent, furthest uint32) {
	home := w.mapOf(page)
	entry := w.content.Bytes(w.start(home)+int64(page-home-1)*mapEntrySize, mapEntrySize)
	if use(entry[0]) != as || be.Uint32(entry[1:]) != parent {
		w.blame(max(furthest, home), "a pointer map disagrees with a page's use")
	}
}

func (w *walk) checked(end int64) { w.checkedTo = max(w.checkedTo, end) }

// confirmed returns the start of the last sound b-tree page before the fault.
func (w *walk) confirmed() int64 {
	limit := w.present
	if w.reason != "" {
		limit = min(limit, w.blamed-1)
	}
	for page := limit; page > 1; page-- {
		if has(w.sound, page) {
			return w.start(page)
		}
	}
	return headerSize
}

// walkFreelist follows the trunk pages, each of which lists leaves (section 1.5).
func (w *walk) walkFreelist() {
	const trunkHeaderSize, neverListed = 8, 24
	count, furthest := uint32(0), uint32(1)
	for trunk := w.firstTrunk; trunk != 0; {
		data := w.claim(trunk, asFree, 0, furthest)
		if data == nil {
			return
		}
		furthest = max(furthest, trunk)
		leaves := be.Uint32(data[4:])
		if leaves > uint32(len(data)-trunkHeaderSize)/4 {
			w.blame(furthest, "a freelist trunk is malformed")
			return
		}
		for i := range leaves {
			page := be.Uint32(data[trunkHeaderSize+4*i:])
			if leaf := w.claim(page, asFree, 0, furthest); leaf != nil {
				w.inspectFreePage(page, leaf)
			}
		}
		if leaves > 0 {
			w.checked(w.start(trunk) + trunkHeaderSize + 4*int64(leaves))
		}
		w.leftovers.inFreePages = w.leftovers.inFreePages || !texture.Blank(data[len(data)-neverListed:])
		count, trunk = count+1+leaves, be.Uint32(data)
	}
	if count != w.freePages {
		w.blame(furthest, "the freelist is not as long as the header says")
	}
}

// inspectFreePage holds that a leaf is wiped, or still looks like what it was: a b-tree page, or one that starts with
// a link, which may point past the end of a file that has since shrunk.
func (w *walk) inspectFreePage(page uint32, data []byte) {
	if texture.Blank(data) {
		return
	}
	w.leftovers.inFreePages = true
	switch link := be.Uint32(data); {
	case w.resemblesNode(data):
		n, ok := w.parseNode(page, data)
		if !ok {
			w.suspect("a free page is part of a b-tree page and part something else")
			break
		}
		for i := range n.cells() {
			w.checked(w.start(page) + int64(be.Uint16(n.pointers[2*i:])) + 1)
		}
	case link/threshold.SQLiteShrinkage > max(w.pages, page):
		w.suspect("a free page holds data that no database page would")
	}
	w.inspectSlack(page, data, 0, len(data))
}
