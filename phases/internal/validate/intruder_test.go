package validate_test

import (
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/rig"
)

func TestAFileThatStartsInABlindSpotCastsDoubt(t *testing.T) {
	for _, contiguousOnly := range []bool{true, false} {
		format := rig.SlabFormat()
		format.ContiguousOnly = contiguousOnly
		intact, overwritten := rig.SlabFile(1), rig.SlabFile(2)
		intruder := rig.Sample("png", 1)
		copy(overwritten[3*rig.Block:], intruder)
		got := rig.Carve(t, slices.Concat(intact, overwritten, rig.Noise(3, rig.SlabSize)), config.Options{Formats: append(formats.All(), format)})
		got.WantValidated(intact, intruder)
		if doubted := got.Graded(core.Promising); len(doubted) != 1 || !strings.Contains(strings.Join(doubted[0].Doubts, ""), "type png starts at byte 12288") {
			t.Errorf("PROMISING: %+v", doubted)
		}
	}
}
