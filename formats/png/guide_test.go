package png

import (
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
)

func TestGuideConformance(t *testing.T) {
	format := Format()
	format.NewValidator = format.NewGuide
	conformance.Check(t, format, files())
}

func TestScreenAdmitsEveryTrueBlockAndFewOthers(t *testing.T) {
	noise, admitted, tried := randomImage(1), 0, 0
	for _, file := range files() {
		g, image := newGuide(), core.MemoryImage(file.Data)
		for at := int64(sector); at < image.Size(); at += sector {
			g.Feed(core.NewBlockvector(image, core.Run{Length: at}))
			if !g.Admits(func() []byte { return core.Read(image, core.Run{Offset: at, Length: sector}) }, 0) {
				t.Fatalf("%s: the block at %d is refused", file.Name, at)
			}
			tried++
			if g.Admits(func() []byte { return noise }, 0) {
				admitted++
			}
		}
		if verdict := g.Feed(core.NewBlockvector(image, core.Run{Length: image.Size()})); verdict.Status != core.Complete {
			t.Errorf("%s after screening: %+v", file.Name, verdict)
		}
	}
	if 2*admitted > tried {
		t.Errorf("noise is admitted %d times in %d", admitted, tried)
	}
}

func TestFilterTypeScoresAgainstTheResiduals(t *testing.T) {
	const paeth, none = 4, 0
	var model filterModel
	for range 100 {
		model.add(paeth)
		model.endPiece(make([]byte, 300))
	}
	usual, likeResidual := model, model
	usual.add(paeth)
	likeResidual.add(none)
	if usual.score < model.score+2 || likeResidual.score > model.score-2 {
		t.Errorf("from %.1f, the usual type gives %.1f and a zero %.1f", model.score, usual.score, likeResidual.score)
	}
}
