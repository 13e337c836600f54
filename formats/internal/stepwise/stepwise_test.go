package stepwise

import (
	"testing"

	"sherd/core"
)

func TestDoubtsShowOnlyOnAWholeFile(t *testing.T) {
	content := core.NewBlockvector(core.MemoryImage("a file"), core.Run{Length: 6})
	for _, first := range []string{"", "damaged"} {
		var v Validation
		v.Suspect(first)
		v.SuspectUnchecked("unchecked")
		got := v.Run(content, func(core.Content) bool { return v.Finish(content, 7, core.ByDecode) })
		if got.Status != core.NeedsMore || got.ValidatesTo != 6 || got.Doubt != "" {
			t.Errorf("before its end: %+v", got)
		}
		got = v.Run(content, func(core.Content) bool { return v.Finish(content, 5, core.ByDecode) })
		if got.Status != core.Complete || got.ValidatesTo != 5 || got.Doubt == "" || got.DoubtStands != (first == "") {
			t.Errorf("after the doubt %q: %+v", first, got)
		}
	}
}
