package gif

import (
	"bytes"
	stdgif "image/gif"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/seeded"
)

func guided() core.Format {
	format := Format()
	format.NewValidator = format.NewGuide
	return format
}

func contentOf(data []byte, joins ...int64) core.Content {
	return joined{core.NewBlockvector(core.MemoryImage(data), core.Run{Length: int64(len(data))}), joins}
}

// eachBoundary feeds a file to a guide block by block, and calls visit before every block but the first.
func eachBoundary(data []byte, size int, visit func(g *guide, at int)) {
	g := newGuide().(*guide)
	for at := size; at < len(data); at += size {
		g.Feed(contentOf(data[:at]))
		visit(g, at)
	}
}

// trial scores a block after a join, and leaves the guide as it is.
func trial(g *guide, head, block []byte) (score float64, status core.Status) {
	verdict := g.Fork().Feed(contentOf(slices.Concat(head, block), int64(len(head))))
	return verdict.Score - g.total, verdict.Status
}

func TestGuideConformance(t *testing.T) { conformance.Check(t, guided(), files()) }

func TestGuideDecodesLikeTheStandardLibrary(t *testing.T) {
	for _, file := range files() {
		want, err := stdgif.DecodeAll(bytes.NewReader(file.Data))
		if err != nil {
			t.Fatal(err)
		}
		g := newGuide().(*guide)
		g.Feed(contentOf(file.Data))
		p, last := g.finished, want.Image[len(want.Image)-1]
		for i, index := range last.Pix {
			row := p.rowOf(i / p.width)
			if line, _ := p.lineOf(row); line != i/p.width || p.at(row*p.width+i%p.width) != index {
				t.Fatalf("%s: pixel %d differs", file.Name, i)
			}
		}
	}
}

func TestTrueBlocksAreAdmittedAndFit(t *testing.T) {
	for _, file := range files() {
		for _, size := range []int{512, 4096} {
			eachBoundary(file.Data, size, func(g *guide, at int) {
				block := file.Data[at:min(at+size, len(file.Data))]
				_, state := validateBlock(block, core.Certain)
				score, status := trial(g, file.Data[:at], block)
				admitted := g.Admits(func() []byte { return block }, state)
				if !admitted || status == core.Broken || score < -mostForForm || score > mostPerBlock+1e-6 {
					t.Errorf("%s, %d bytes at %d: score %.0f, status %d", file.Name, size, at, score, status)
				}
			})
		}
	}
}

func TestForeignBlocksInPhaseDoNotFit(t *testing.T) {
	const size = core.SectorSize
	data, twin := sample("still"), samples.Of("gif", 2)[0].Data
	eachBoundary(data[:min(len(data), len(twin))-3*size], size, func(g *guide, at int) {
		if at < afterGlobalTable {
			return
		}
		for name, block := range map[string][]byte{"same encoder": twin[at:][:size], "later piece": data[at+2*size:][:size]} {
			if score, _ := trial(g, data[:at], block); score > 0 {
				t.Errorf("%s at %d scores %.0f", name, at, score)
			}
		}
	})
}

func TestChainsAreToldFromNoise(t *testing.T) {
	const size = 4096
	data := sample("still")
	eachBoundary(data[:len(data)-size], size, func(g *guide, at int) {
		for name, block := range map[string][]byte{"noise": seeded.Noise(uint64(at), size), "another phase": data[at-1:][:size]} {
			confidence, state := validateBlock(block, core.Certain)
			if g.Admits(func() []byte { return block }, state) || (confidence == noChain) != (name == "noise") {
				t.Errorf("%s at %d is admitted, or has confidence %d", name, at, confidence)
			}
		}
	})
}

func TestForeignColorsBeforeAJoinCastDoubt(t *testing.T) {
	data := slices.Clone(sample("still"))
	slices.Reverse(data[headerSize:core.SectorSize])
	if got := newGuide().Feed(contentOf(data, core.SectorSize)); got.Status != core.Complete || got.Doubt == "" {
		t.Errorf("%+v", got)
	}
}

func FuzzGuide(f *testing.F) {
	conformance.Fuzz(f, guided(), []samples.Sample{
		{Data: sample("icon")},
		{Data: sample("interlaced")[:2048]},
		{Data: tiny(control, frame(4, clearCode, 1, 6, 1, endCode), frame(1, 0))},
	})
}

func BenchmarkGuide(b *testing.B) {
	data := sample("still")
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		eachBoundary(data, 4096, func(*guide, int) {})
	}
}

func BenchmarkForeignTrial(b *testing.B) {
	const at = 8192
	data, g := sample("still"), newGuide()
	g.Feed(contentOf(data[:at]))
	content := contentOf(slices.Concat(data[:at], samples.Of("gif", 2)[0].Data[at:][:4096]), at)
	for b.Loop() {
		g.Fork().Feed(content)
	}
}
