package sqlite

import "slices"

// The flags that make up the four kinds of b-tree page (section 1.6).
const (
	indexPage = 0x02
	tablePage = 0x05
	leafFlag  = 0x08

	leafHeaderSize = 8
	leastCellSize  = 4
)

// node is a b-tree page.
type node struct {
	data        []byte
	table, leaf bool
	pointers    []byte // two bytes for each cell
	right       uint32
	// Unused space lies between gap and content.
	gap, content int
}

// cell is an entry of a node. Which fields it has depends on the node's kind.
type cell struct {
	child, overflow uint32
	rowid, size     int64
	// The part of the payload that is in the page lies between local and localEnd.
	local, localEnd, end int
}

// resemblesNode judges the first bytes of a page.
func (h *header) resemblesNode(start []byte) bool {
	kind := start[0] &^ leafFlag
	return (kind == indexPage || kind == tablePage) && int(be.Uint16(start[1:])) < h.usable &&
		2*int(be.Uint16(start[3:])) < h.contentStart(start) && h.contentStart(start) <= h.usable
}

func (h *header) contentStart(start []byte) int { return int(be.Uint16(start[5:])-1) + 1 }

// parseNode holds that cells, freeblocks and fragments fill the content area exactly.
func (w *walk) parseNode(page uint32, data []byte) (n node, ok bool) {
	at := 0
	if page == 1 {
		at = headerSize
	}
	start := data[at:]
	if !w.resemblesNode(start) {
		return n, false
	}
	n = node{data: data, table: start[0]&^leafFlag == tablePage, leaf: start[0]&leafFlag != 0, content: w.contentStart(start)}
	at += leafHeaderSize
	if !n.leaf {
		n.right = be.Uint32(data[at:])
		at += 4
	}
	n.gap = at + 2*int(be.Uint16(start[3:]))
	if n.gap > n.content {
		return n, false
	}
	n.pointers = data[at:n.gap]
	extents := w.extents[:0] // the first byte in the high half, and the last in the low
	for i := n.cells() - 1; i >= 0; i-- {
		c, ok := w.cell(&n, i)
		if !ok {
			return n, false
		}
		extents = append(extents, uint32(be.Uint16(n.pointers[2*i:]))<<16|uint32(c.end-1))
	}
	for block, floor := int(be.Uint16(start[1:])), 0; block != 0; block = int(be.Uint16(data[block:])) {
		if block < floor || block+leastCellSize > len(data) {
			return n, false
		}
		floor = block + int(be.Uint16(data[block+2:]))
		if floor < block+leastCellSize || floor > len(data) {
			return n, false
		}
		extents = append(extents, uint32(block)<<16|uint32(floor-1))
	}
	w.extents = extents
	slices.Sort(extents)
	filled, fragments := n.content, 0
	for _, extent := range extents {
		if int(extent>>16) < filled {
			return n, false
		}
		fragments += int(extent>>16) - filled
		filled = int(extent&0xffff) + 1
	}
	return n, fragments+len(data)-filled == int(start[7])
}

func (n *node) cells() int { return len(n.pointers) / 2 }

func (h *header) cell(n *node, i int) (c cell, ok bool) {
	const maxPayload = 1<<31 - 1
	start := int(be.Uint16(n.pointers[2*i:]))
	if start+leastCellSize > len(n.data) {
		return c, false
	}
	at, size := start, 0
	if !n.leaf {
		c.child = be.Uint32(n.data[at:])
		at += 4
	}
	if n.leaf || !n.table {
		c.size, size = varint(n.data[at:])
		if c.size < 1 || c.size > maxPayload {
			return c, false
		}
		at += size
	}
	if n.table {
		c.rowid, size = varint(n.data[at:])
		if size == 0 {
			return c, false
		}
		at += size
	}
	c.local, c.localEnd = at, at+h.localSize(c.size, n.table)
	c.end = max(c.localEnd, start+leastCellSize)
	if int64(c.localEnd-c.local) < c.size {
		c.end += 4
		if c.end <= len(n.data) {
			c.overflow = be.Uint32(n.data[c.localEnd:])
		}
	}
	return c, c.end <= len(n.data)
}

// maxDepth is twice what SQLite itself can descend.
const maxDepth = 40

// tree is the state of a walk through one b-tree, in the order of its keys.
type tree struct {
	traits
	// visit is given each record. The values last only as long as the call.
	visit func(rowid int64, values []value, furthest uint32)
	// keep is how many bytes of each value visit needs.
	keep int

	table     bool
	leafDepth int
	// furthest is the last page of the tree so far, and keyFurthest the last one that led to the latest key.
	furthest, keyFurthest uint32
	lastRowid             int64
	lastKey               []value
}

func (w *walk) walkTree(t *tree, root, furthest uint32) { w.descend(t, root, 0, furthest, 1) }

func (w *walk) descend(t *tree, page, parent, furthest uint32, depth int) {
	as := asChild
	if depth == 1 {
		as = asRoot
	}
	data := w.claim(page, as, parent, furthest)
	if data == nil {
		return
	}
	furthest = max(furthest, page)
	t.furthest = max(t.furthest, furthest)
	n, ok := w.parseNode(page, data)
	if !ok {
		w.blame(furthest, "a b-tree page is malformed")
		return
	}
	if !t.admits(&n, depth) || page == 1 && !n.table {
		w.blame(t.furthest, "a b-tree page does not suit its place in the tree")
		return
	}
	for i := range n.cells() {
		c, _ := w.cell(&n, i)
		if !n.leaf {
			w.descend(t, c.child, page, furthest, depth+1)
		}
		if !w.readCell(t, &n, &c, page, furthest) {
			return
		}
	}
	if !n.leaf {
		w.descend(t, n.right, page, furthest, depth+1)
	}
	add(w.sound, page)
	w.checked(w.start(page) + int64(n.gap))
	w.inspectSlack(page, data, n.gap, n.content)
}

func (t *tree) admits(n *node, depth int) bool {
	if depth == 1 {
		t.table = n.table
	}
	if n.leaf && t.leafDepth == 0 {
		t.leafDepth = depth
	}
	return n.table == t.table && depth < maxDepth && (depth == 1 || n.cells() > 0) && (!n.leaf || depth == t.leafDepth)
}

func (w *walk) readCell(t *tree, n *node, c *cell, page, furthest uint32) bool {
	const disorder = "keys are out of order"
	w.checked(w.start(page) + int64(c.local))
	previous := t.keyFurthest
	t.keyFurthest = furthest
	if n.table {
		last := t.lastRowid
		t.lastRowid = c.rowid
		if previous != 0 && (c.rowid < last || c.rowid == last && n.leaf) {
			return w.blame(max(furthest, previous), disorder)
		}
		if !n.leaf {
			return true
		}
	}
	p := payload{walk: w, left: c.size, page: page, next: c.overflow, nextUse: asFirstOverflow, furthest: furthest}
	p.rest, p.at = n.data[c.local:c.localEnd], w.start(page)+int64(c.local)
	values, ok := p.record(t.keep)
	if !ok {
		t.lastKey = t.lastKey[:0]
		return true
	}
	if p.page != page { // the link to the chain ends the cell
		w.checked(w.start(page) + int64(c.end))
	}
	t.furthest, t.keyFurthest = max(t.furthest, p.furthest), p.furthest
	if !n.table {
		if !t.descending && precedes(values, t.lastKey, t.collated) {
			return w.blame(max(p.furthest, previous), disorder)
		}
		t.lastKey = append(t.lastKey[:0], values...)
	}
	t.visit(c.rowid, values, p.furthest)
	return true
}
