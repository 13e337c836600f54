package jpeg

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/picture"
)

func guided() core.Format {
	format := Format()
	format.NewValidator = format.NewGuide
	return format
}

func TestGuideConforms(t *testing.T) { conformance.Check(t, guided(), allSamples()[1:16]) }

func FuzzGuide(f *testing.F) { conformance.Fuzz(f, guided(), allSamples()[1:6]) }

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

func TestScanDataOutranksOtherBlocks(t *testing.T) {
	data := sample("baseline")
	scan, _ := validateBlock(data[4096:8192], core.Certain)
	for name, block := range map[string][]byte{"noise": noise(4096), "text": bytes.Repeat([]byte("text"), 1024)} {
		if got, _ := validateBlock(block, core.Certain); got >= scan {
			t.Errorf("%s has confidence %d, and scan data %d", name, got, scan)
		}
	}
}

func BenchmarkGuide(b *testing.B) {
	disk := core.MemoryImage(slices.Concat(sample("baseline"), encode(b, picture.Landscape(9, 640, 480), 90)))
	const block = 4096
	follow := func() (core.Validator, *core.Blockvector) {
		guide, content := Format().NewGuide(), core.NewBlockvector(disk)
		for content.Len() < 8*block {
			content.Append(core.Run{Offset: content.Len(), Length: block})
			guide.Feed(content)
		}
		return guide, content
	}
	b.Run("follow", func(b *testing.B) {
		for b.SetBytes(8 * block); b.Loop(); {
			follow()
		}
	})
	b.Run("foreign trial", func(b *testing.B) {
		guide, content := follow()
		for i := int64(0); b.Loop(); i++ {
			content.Truncate(8 * block)
			content.Append(core.Run{Offset: disk.Size() - (2+i%64)*core.SectorSize - block, Length: block})
			guide.Fork().Feed(content)
		}
	})
}
