package search

import "sherd/core"

// prefetcher fetches the blocks that trials are about to read. Left to itself, the system would read megabytes around
// each of them, and a few scattered trials would push the whole pool through the cache.
type prefetcher struct {
	image   core.Image
	fetched core.Run
}

// cover fetches a run unless it has done so, and more after it the longer the reads have kept going forward.
func (p *prefetcher) cover(run core.Run) {
	const growth, largest, near = 4, 1 << 20, 16 << 10
	disk, ok := p.image.(interface{ ReadAhead(core.Run) })
	forward := run.Offset >= p.fetched.Offset
	if !ok || forward && run.End() <= p.fetched.End() {
		return
	}
	length := 2 * run.Length
	if forward && run.Offset < p.fetched.End()+near {
		length = max(length, min(growth*p.fetched.Length, largest))
	}
	p.fetched = core.Run{Offset: run.Offset, Length: length}
	disk.ReadAhead(p.fetched)
}
