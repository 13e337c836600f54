package monitor

import (
	"io"
	"slices"
	"testing"
	"time"

	"sherd/core"
)

func TestARecountAndARestoreGiveTheSamePicture(t *testing.T) {
	window := core.Run{Offset: 512, Length: 1 << 20}
	start := func() *Monitor { return New(Snapshot{Types: []TypeCount{{Type: "toy"}}}, window, io.Discard, nil) }
	live := start()
	live.Surveyed(core.Run{Offset: 512, Length: 9000}, []core.Run{{Offset: 8000, Length: 1000}})
	runs := []core.Run{{Offset: 512, Length: 300}, {Offset: 4000, Length: 50}}
	live.Written(core.Record{Type: "toy", Status: core.Validated, Phase: core.PhaseF1, Runs: runs, Size: 350})
	live.Written(core.Record{Type: "toy", Status: core.Promising, Runs: []core.Run{{Offset: 2000, Length: 10}}})

	resumed := start()
	resumed.Restore(live.Totals(), 9000, 1, time.Now())
	resumed.Recount(live.Files())
	got := resumed.Snapshot()
	if want := (TypeCount{"total", 1, 1, 1, 350}); got.Sum() != want || !slices.Equal(got.Coverage, live.Snapshot().Coverage) {
		t.Errorf("the counts are %+v, or the coverage differs", got.Sum())
	}
}
