package sqlite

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
	p := payload{walk: w, left: c.size, page: page, next: c.overflow, furthest: furthest}
	p.rest, p.at = n.data[c.local:c.localEnd], w.start(page)+int64(c.local)
	values, ok := p.record(t.keep)
	if !ok {
		t.lastKey = t.lastKey[:0]
		return true
	}
	if p.overflowed { // the link to the chain ends the cell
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
