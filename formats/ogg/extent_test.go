package ogg

import (
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
)

func TestExtent(t *testing.T) {
	file, sibling := sample(1, 0), sample(2, 0)
	fourth := len(slices.Concat(pagesOf(file)[:4]...))
	for _, at := range []int{fourth + 1, fourth + 14, fourth + 18, fourth + 700} {
		formattest.CheckMeasures(t, Format(), file, sibling, at)
	}
	formattest.WantUnmeasured(t, Format(), slices.Concat(file[:fourth+100], formattest.Noise(1, 4096), file[fourth+100:]))

	file, sibling = withSerial(file, 0), withSerial(sibling, 0)
	formattest.WantMeasured(t, Format(), formattest.Over(file, fourth+700, []byte("damage")), sibling)
	formattest.WantUnmeasured(t, Format(), slices.Concat(file[:fourth+100], sibling[fourth+1000:]))
}

func TestNothingIsConfirmedPastAnUntiedJoin(t *testing.T) {
	one, other := pagesOf(withSerial(sample(1, 0), 0)), pagesOf(withSerial(sample(2, 0), 0))
	start, rest := slices.Concat(one[:2]...), slices.Concat(other[2:]...)
	join := int64(len(start))
	disk := core.MemoryImage(slices.Concat(start, make([]byte, 512), rest))
	content := core.NewBlockvector(disk, core.Run{Length: join}, core.Run{Offset: join + 512, Length: int64(len(rest))})
	content.End()
	got := Format().NewValidator().Feed(content)
	if got.Status != core.Complete || got.Confirmed != join || !strings.Contains(got.Doubt, "a join at byte") {
		t.Errorf("got %+v", got)
	}
}
