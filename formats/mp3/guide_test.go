package mp3

import (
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

func TestGuideConformance(t *testing.T) { conformance.Check(t, guided(), files) }

func FuzzGuide(f *testing.F) {
	conformance.Fuzz(f, guided(), []samples.Sample{{Data: sample("vbr")}, {Data: sample("mpeg2")}, {Data: sample("frame-crc")}})
}

// eachBoundary feeds a file to a guide block by block, and calls visit before every block but the first.
func eachBoundary(data []byte, size int, visit func(g *guide, at int)) {
	g, layout := &guide{}, core.NewBlockvector(core.MemoryImage(data))
	for at := size; at < len(data); at += size {
		layout.Append(core.Run{Offset: int64(at - size), Length: int64(size)})
		g.Feed(layout)
		visit(g, at)
	}
}

// joinScore returns the score of other bytes after a head that the guide has read, and whether they hold.
func joinScore(g *guide, head, tail []byte) (float64, bool) {
	fork, at := *g, int64(len(head))
	layout := core.NewBlockvector(core.MemoryImage(slices.Concat(head, make([]byte, sector), tail)), core.Run{Length: at})
	for fed := int64(0); fed+sector <= int64(len(tail)); fed += sector {
		layout.Append(core.Run{Offset: at + sector + fed, Length: sector})
		if fork.Feed(layout).Status != core.NeedsMore || fork.Settled() {
			break
		}
	}
	return fork.total - g.total, fork.Status != core.Broken
}

func TestScreenerAdmitsTrueBlocksAndLittleNoise(t *testing.T) {
	tried, admitted := 0, 0
	admits := func(g *guide, block []byte) bool {
		_, state := validateBlock(block, core.Certain)
		return g.Admits(func() []byte { return block }, state)
	}
	for _, file := range files {
		for _, size := range []int{sector, 4096} {
			data := slices.Concat(file.Data, seeded.Noise(1, -len(file.Data)&(size-1)))
			eachBoundary(data, size, func(g *guide, at int) {
				if !admits(g, data[at:at+size]) {
					t.Errorf("%s: the %d-byte block at %d is refused", file.Name, size, at)
				}
				if g.demand.known && g.demand.next+headerSize <= size {
					tried++
					if admits(g, seeded.Noise(uint64(tried), size)) {
						admitted++
					}
				}
			})
		}
	}
	if admitted*20 > tried || tried == 0 {
		t.Errorf("%d of %d blocks of noise are admitted", admitted, tried)
	}
}

func TestTrueJoinOutscoresASongInPhase(t *testing.T) {
	data, decoy := song(1, "tagged"), song(2, "tagged")
	joins, passed := 0, 0
	eachBoundary(data[:64<<10], sector, func(g *guide, at int) {
		if g.stream.frames == 0 {
			return
		}
		joins++
		own, holds := joinScore(g, data[:at], data[at:at+4096])
		if !holds || own < 6 {
			t.Errorf("the true join at %d scores %.1f", at, own)
		}
		if other, holds := joinScore(g, data[:at], decoy[at:at+4096]); holds && other >= own {
			passed++
		}
	})
	if passed*50 > joins {
		t.Errorf("the other song fits as well at %d of %d joins", passed, joins)
	}
}

func TestBlockConfidenceFollowsTheChain(t *testing.T) {
	data := sample("bare")
	confidence, state := validateBlock(data[1000:][:4096], core.Certain)
	first := headerAt(data, 0)
	c := chainOf(state)
	if confidence != core.Certain || c.start != 3*first.frameSize()-1000 || c.parameters != first.parameters() {
		t.Errorf("sound gets %d and %+v", confidence, c)
	}
	if confidence, _ := validateBlock(seeded.Noise(1, 4096), core.Certain); confidence > core.Certain/4 {
		t.Errorf("noise gets %d", confidence)
	}
}

func TestSpectrumPrefersASmallStep(t *testing.T) {
	var s spectrum
	level := func(gain float64) features { return features{gain, gain, gain, 20} }
	for frame := range 200 {
		s.learn(level(140 + float64(frame)/5))
	}
	if near, far := s.score(level(180)), s.score(level(155)); near <= 0 || far >= 0 {
		t.Errorf("a small step scores %.1f, and a leap %.1f", near, far)
	}
}
