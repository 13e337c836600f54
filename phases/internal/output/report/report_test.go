package report

import (
	"testing"

	"sherd/core"
	"sherd/phases/internal/monitor"
)

func TestOverlappingStatesCountEachByteOnce(t *testing.T) {
	runs := func(start, end int64) []core.Run { return []core.Run{{Offset: start, Length: end - start}} }
	window, run := runs(100, 1100)[0], Run{Excluded: runs(350, 500), Blank: runs(100, 1000)}
	files := []core.Record{
		{Status: core.Promising, Runs: append(runs(250, 400), runs(1090, 2000)...)},
		{Status: core.Validated, Runs: runs(200, 300)},
		{Status: core.Validated, Runs: runs(220, 240)},
	}
	want := monitor.Account{Unreadable: 10 + 50, Recovered: 100, Promising: 100 + 10, Excluded: 100, Blank: 90 + 450, Unknown: 90}
	if got := account(window, window, run, files, append(runs(0, 110), runs(600, 650)...)); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
