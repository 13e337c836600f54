package sqlite

import (
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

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
// a link, which may balance past the end of a file that has since shrunk.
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
