package search

import (
	"testing"

	"sherd/core"
)

// fetchCounter is an image that only counts what it is asked to fetch.
type fetchCounter struct {
	core.MemoryImage
	requests, bytes int64
}

func (f *fetchCounter) ReadAhead(run core.Run) {
	f.requests++
	f.bytes += run.Length
}

func TestPrefetcherFetchesLittleForScatteredBlocksAndSeldomForDenseOnes(t *testing.T) {
	const size, blocks = 4096, 1000
	fetch := func(stride int64) *fetchCounter {
		image := new(fetchCounter)
		prefetch := prefetcher{image: image}
		for i := range int64(blocks) {
			run := core.Run{Offset: i * stride * size, Length: size}
			prefetch.cover(run)
			if run.Offset < prefetch.fetched.Offset || run.End() > prefetch.fetched.End() {
				t.Fatalf("%+v is not fetched", run)
			}
		}
		return image
	}
	if scattered := fetch(20); scattered.bytes > 2*blocks*size {
		t.Errorf("%d bytes are fetched for %d scattered blocks", scattered.bytes, blocks)
	}
	if dense := fetch(1); dense.requests > 10 {
		t.Errorf("%d blocks in a row take %d requests", blocks, dense.requests)
	}
}
