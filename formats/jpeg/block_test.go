package jpeg

import (
	"math/rand/v2"
	"testing"

	"sherd/core"
)

func admits(g core.Validator, block []byte) bool {
	_, state := validateBlock(block, core.Certain)
	return g.(core.Screener).Admits(nil, state)
}

func TestScreenerAdmitsEveryTrueBlock(t *testing.T) {
	const size = 97 // so that the borders fall inside markers too
	for _, sample := range allSamples() {
		g, content := Format().NewGuide(), core.NewBlockvector(core.MemoryImage(sample.Data))
		for at := 0; at < len(sample.Data); at += size {
			if !admits(g, sample.Data[at:min(at+core.SectorSize, len(sample.Data))]) {
				t.Fatalf("%s: the block at %d is refused", sample.Name, at)
			}
			content.Append(core.Run{Offset: int64(at), Length: int64(min(size, len(sample.Data)-at))})
			if g.Feed(content).Status != core.NeedsMore {
				break
			}
		}
	}
}

func TestScreenerRefusesNoiseWithoutReadingIt(t *testing.T) {
	const blocks = 2000
	data := sample("progressive")
	g := Format().NewGuide()
	g.Feed(core.NewBlockvector(core.MemoryImage(data), core.Run{Length: int64(len(data)) - 100}))
	random, block, admitted := rand.NewChaCha8([32]byte{}), make([]byte, 4096), 0
	for range blocks {
		_, _ = random.Read(block)
		if admits(g, block) {
			admitted++
		}
	}
	if admitted > blocks/50 {
		t.Errorf("%d of %d random blocks are admitted", admitted, blocks)
	}
}
