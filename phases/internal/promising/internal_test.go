package promising

import (
	"testing"

	"sherd/core"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
)

func TestOneWholeFileReplacesAnotherOnlyIfItLiftsTheDoubt(t *testing.T) {
	whole := func(doubt string, scores ...float64) candidate.Attempt {
		a := candidate.Attempt{Verdict: core.Verdict{Status: core.Complete, Doubt: doubt}}
		for _, score := range scores {
			a.Joins = append(a.Joins, core.Join{Choice: core.Choice{Odds: score}})
		}
		return a
	}
	for name, test := range map[string]struct {
		searched, plain candidate.Attempt
		want            bool
	}{
		"a broken file is made whole": {whole("short", -5), candidate.Attempt{}, true},
		"the doubt is lifted":         {whole("", 20, 1), whole("odd"), true},
		"the doubt stays":             {whole("short", 20), whole("short"), false},
		"a join is unlikely":          {whole("", 20, -18), whole("odd"), false},
		"nothing is whole":            {candidate.Attempt{}, candidate.Attempt{}, false},
	} {
		if got := completes(test.searched, test.plain); got != test.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

const SharedExtentReads = sharedExtentReads

func ExtentAllowance(found *findings.Findings, c *candidate.Candidate) int64 {
	return unfinished{c, found}.extentAllowance()
}
