// Package arena holds the tables that have an entry for each block, so that they need not fit in memory.
package arena

import (
	"runtime"
	"sync"
)

// slabSize is the least that is mapped at a time. Small tables share a slab.
const slabSize = 32 << 20

// Arena is a core.Allocator. It gives from the heap up to a quota, and then from unnamed files in a folder. All is
// freed together, once the Arena is unreachable. It is safe for concurrent use.
type Arena struct {
	dir string

	lock  sync.Mutex
	quota int
	slab  []byte
}

// New returns an empty arena.
func New(dir string, quota int) *Arena { return &Arena{dir: dir, quota: quota} }

// Allocate implements core.Allocator. If the folder has no room, the heap has to do.
func (a *Arena) Allocate(n int) []byte {
	const alignment = 8
	size := (n + alignment - 1) &^ (alignment - 1)
	a.lock.Lock()
	defer a.lock.Unlock()
	if size <= a.quota {
		a.quota -= size
		return make([]byte, size)[:n:n]
	}
	if size > len(a.slab) {
		slab, err := mapFile(a.dir, max(size, slabSize))
		if err != nil {
			a.quota = slabSize // before it is tried again
			return make([]byte, size)[:n:n]
		}
		runtime.AddCleanup(a, unmap, slab)
		a.slab = slab
	}
	table := a.slab[:n:n]
	a.slab = a.slab[size:]
	return table
}
