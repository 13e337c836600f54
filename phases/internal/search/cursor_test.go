package search

import (
	"hash/crc32"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	_ "sherd/fixtures/seeded"
	"sherd/phases/internal/support/runlist"
)

// summer scores all that it has read by its CRC.
type summer struct {
	size int64
	sum  uint32
}

func (s *summer) Fork() core.Validator { return &summer{s.size, s.sum} }

func (s *summer) Feed(content core.Content) core.Verdict {
	s.sum = crc32.Update(s.sum, crc32.IEEETable, content.Bytes(s.size, int(content.Len()-s.size)))
	s.size = content.Len()
	return core.Verdict{ValidatesTo: s.size, Score: float64(s.sum)}
}

func summingCursor(t *testing.T) func() *cursor {
	image := make(core.MemoryImage, 1<<20)
	for i := range image {
		image[i] = byte(i / 4099)
	}
	format := &core.Format{NewGuide: func() core.Validator { return new(summer) }}
	return func() *cursor {
		return newCursor(t.Context(), image, core.Grid{BlockSize: 4096, ImageSize: image.Size()}, format)
	}
}

func TestSeekingEqualsReadingFromTheStart(t *testing.T) {
	fresh := summingCursor(t)
	rapid.Check(t, func(t *rapid.T) {
		c, layouts := fresh(), [][]core.Run{nil}
		for range 20 {
			head := runlist.Before(rapid.SampledFrom(layouts).Draw(t, "earlier"), 4096*rapid.Int64Range(0, 200).Draw(t, "kept"))
			layout := core.NewBlockvector(make(core.MemoryImage, 1<<20), head...)
			layout.Append(c.grid.Run(core.Block(rapid.IntRange(0, 150).Draw(t, "first")), 151))
			layout.Truncate(4096 * rapid.Int64Range(0, 300).Draw(t, "size"))
			layouts = append(layouts, layout.Runs())
			want := fresh()
			c.seek(layout.Runs())
			want.seek(layout.Runs())
			arrived := slices.Equal(c.layout.Runs(), layout.Runs())
			if !arrived || c.verdict != want.verdict || !slices.Equal(c.scores, want.scores) {
				t.Fatalf("at %v it has %+v, want %+v", layout.Runs(), c.verdict, want.verdict)
			}
		}
	})
}

func TestAnEarlyCutDoesNotCostTheWayToALateOne(t *testing.T) {
	c := summingCursor(t)()
	whole, detour := []core.Run{c.grid.Run(0, 200)}, []core.Run{c.grid.Run(0, 2), c.grid.Run(220, 222)}
	c.seek(whole)
	c.seek(detour)
	fed := c.fed
	c.seek(whole)
	if c.fed != fed {
		t.Errorf("%d bytes were read again", c.fed-fed)
	}
}
