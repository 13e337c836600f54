package evidence_test

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/phases/internal/evidence"
)

func TestAMaskedImageHasZerosJustWhereItWasUnreadable(t *testing.T) {
	image := seeded.Noise(1, 256)
	lost := []core.Run{{Offset: 0, Length: 3}, {Offset: 40, Length: 60}, {Offset: 250, Length: 99}}
	want := slices.Clone(image)
	for _, run := range lost {
		clear(want[run.Offset:min(run.End(), 256)])
	}
	rapid.Check(t, func(t *rapid.T) {
		start := rapid.IntRange(0, 256).Draw(t, "start")
		got := seeded.Noise(2, rapid.IntRange(0, 256-start).Draw(t, "length"))
		n, err := evidence.Masked{Image: bytes.NewReader(image), Lost: lost}.ReadAt(got, int64(start))
		if err != nil || n != len(got) || !bytes.Equal(got, want[start:][:n]) {
			t.Errorf("read %x, %v", got[:n], err)
		}
	})
}
