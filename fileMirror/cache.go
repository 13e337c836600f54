package fileMirror

import (
	"io"
	"sync"

	"sherd/core"
	"sherd/fileMirror/internal/qcow"
)

const (
	cacheBytes   = 256 << 20
	minCachePage = 32 << 10 // small, because reassembly reads single blocks all over the disk
	maxCacheLoad = 8 << 20
)

// source is a disk that has to be read or decoded, not mapped.
type source interface {
	// ReadAt returns the number of good bytes that precede a failure.
	io.ReaderAt
	Size() int64
	// Unit is the size of the aligned pieces that fail as a whole.
	Unit() int64
}

// sparseSource is a source that knows where it stores no data.
type sparseSource interface{ IsHole(core.Run) bool }

var _ sparseSource = (*qcow.Image)(nil)

// cache keeps the latest pages of a source. Callers read and decode on their own goroutines, outside the lock. No
// buffer is ever reused, so a span stays valid after its page is evicted.
type cache struct {
	source   source
	damage   *damage
	pageSize int64
	room     int64

	mutex   sync.RWMutex
	pages   map[int64]*extent // by offset
	extents []*extent         // oldest first
	held    int64
}

// extent is whole pages that lie together in memory.
type extent struct {
	offset int64
	data   core.MemoryImage
}

func newCache(source source, damage *damage) *cache {
	unit := source.Unit()
	return &cache{
		source: source, damage: damage, room: cacheBytes,
		pageSize: (minCachePage + unit - 1) / unit * unit, pages: map[int64]*extent{},
	}
}

func (c *cache) Size() int64 { return c.source.Size() }

func (c *cache) Span(offset, limit int64) []byte {
	x := c.find(offset)
	if x == nil {
		x = c.fetch(core.Run{Offset: offset, Length: 1})
	}
	return x.data.Span(offset-x.offset, limit)
}

func (c *cache) isHole(run core.Run) bool {
	sparse, ok := c.source.(sparseSource)
	return ok && sparse.IsHole(clip(run, c.Size()))
}

func (*cache) readAhead(core.Run) {} // the system sees that the files are read in order
func (*cache) release(core.Run)   {}
func (*cache) sweep(bool)         {}
func (*cache) mend(uintptr) bool  { return false }
func (*cache) noticeShrinking()   {}
func (*cache) unmap() error       { return nil }

// load makes one span of a run and the sector after it, into which a header may reach.
func (c *cache) load(run core.Run) {
	for at := run.Offset; at < run.End(); at += maxCacheLoad {
		part := clip(core.Run{Offset: at, Length: min(maxCacheLoad, run.End()-at) + core.SectorSize}, c.Size())
		if x := c.find(at); x == nil || x.offset+x.data.Size() < part.End() {
			c.fetch(part)
		}
	}
}

func (c *cache) find(offset int64) *extent {
	c.mutex.RLock()
	defer c.mutex.RUnlock()
	return c.pages[offset-offset%c.pageSize]
}

// fetch puts the pages that a run touches into a new extent.
func (c *cache) fetch(run core.Run) *extent {
	start := run.Offset - run.Offset%c.pageSize
	end := min((run.End()+c.pageSize-1)/c.pageSize*c.pageSize, c.Size())
	x := &extent{start, make([]byte, end-start)}
	for at := start; at < end; at += c.pageSize {
		page := x.data.Span(at-start, c.pageSize)
		if old := c.find(at); old != nil {
			copy(page, old.data[at-old.offset:])
			continue
		}
		c.damage.eachReadable(core.Run{Offset: at, Length: int64(len(page))}, func(part core.Run) {
			c.read(x.data.Span(part.Offset-start, part.Length), part.Offset)
		})
	}
	c.keep(x)
	return x
}

// read fills p. After a failure it goes on unit by unit, and records and clears those that fail.
func (c *cache) read(p []byte, offset int64) {
	done, _ := c.source.ReadAt(p, offset)
	var lost []core.Run
	for unit := c.source.Unit(); done < len(p); {
		at := offset + int64(done)
		piece := core.MemoryImage(p).Span(int64(done), unit-at%unit)
		if n, _ := c.source.ReadAt(piece, at); n < len(piece) {
			clear(piece[n:])
			lost = append(lost, core.Run{Offset: at + int64(n), Length: int64(len(piece) - n)})
		}
		done += len(piece)
	}
	c.damage.add(lost...)
}

func (c *cache) keep(x *extent) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for at := int64(0); at < x.data.Size(); at += c.pageSize {
		c.pages[x.offset+at] = x
	}
	c.extents, c.held = append(c.extents, x), c.held+x.data.Size()
	for c.held > c.room {
		old := c.extents[0]
		c.extents[0] = nil
		c.extents, c.held = c.extents[1:], c.held-old.data.Size()
		for at := old.offset; at < old.offset+old.data.Size(); at += c.pageSize {
			if c.pages[at] == old {
				delete(c.pages, at)
			}
		}
	}
}
