package findings_test

import (
	"maps"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/demo"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/rig"
)

// A resumed run counts the dead ends from the candidates that are left, so a running one must have just those.
func TestOnlyLiveCandidatesHaveDeadEnds(t *testing.T) {
	image, _, err := demo.Disk()
	rig.Must(t, err)
	e := rig.Carve(t, image, config.Options{})
	want := map[core.Block]int{}
	for _, c := range slices.DeleteFunc(e.Found.Candidates, func(c *candidate.Candidate) bool { return c.Gone() }) {
		for _, end := range c.Ends {
			want[end]++
		}
	}
	maps.DeleteFunc(e.Found.Disk.DeadEnds, func(_ core.Block, count int) bool { return count == 0 })
	if !maps.Equal(e.Found.Disk.DeadEnds, want) {
		t.Errorf("got %v, want %v", e.Found.Disk.DeadEnds, want)
	}
}
