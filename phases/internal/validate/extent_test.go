package validate

import (
	"testing"

	"sherd/core"
)

func TestTheMeterChargesAPageOnceForTheSpansInIt(t *testing.T) {
	const size, step = 16 * 4096, 64
	content := core.NewBlockvector(core.MemoryImage(make([]byte, size)), core.Run{Length: size})
	meter := &meteredContent{content, 100 * size, map[int64]bool{}}
	for at := int64(0); at < size; at += step {
		meter.Span(at)
		meter.Span(size - 1 - at)
	}
	if charged := 100*size - meter.left; charged <= size || charged > 2*size {
		t.Errorf("%d bytes are charged for %d", charged, size)
	}
}
