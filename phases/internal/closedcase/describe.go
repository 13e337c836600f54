package closedcase

import (
	"fmt"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/search"
	"sherd/phases/internal/store"
)

// Description describes a case folder as its last checkpoint and its manifest have it.
type Description struct {
	Settings config.Settings `json:"settings"`
	// Remarks say that there is no checkpoint, or that one is damaged.
	Remarks      []string  `json:"remarks,omitempty"`
	Checkpointed time.Time `json:"checkpointed,omitzero"`

	Phase          core.Phase `json:"phase"`
	Pass           int        `json:"pass"`
	Surveyed       int64      `json:"surveyed_bytes"`
	ElapsedSeconds float64    `json:"elapsed_seconds"`
	Grid           core.Grid  `json:"grid,omitzero"`
	// Footers counts, by type, the footers that lie outside contiguous files.
	Footers map[string]int `json:"footers"`

	// Files is the manifest, and Candidates the other headers, in the order of their turns.
	Files      []core.Record           `json:"files"`
	Candidates []candidate.Description `json:"candidates"`
	// Confidences holds the block validators' verdicts, for the types that have had candidates.
	Confidences map[string][]Graded `json:"confidences"`
}

// Graded is a stretch of blocks with one confidence. Blocks that were blank, covered or impossible are left out.
type Graded struct {
	First      core.Block      `json:"first"`
	Blocks     int64           `json:"blocks"`
	Confidence core.Confidence `json:"confidence"`
}

// Describe lists the case's files and candidates, as a resume would find them.
func (c *Case) Describe() (*Description, error) {
	stored := *c.stored
	if err := stored.ChooseStart(); err != nil {
		return nil, err
	}
	d := &Description{
		Settings: stored.Settings.Settings, Remarks: stored.Remarks, Phase: core.PhaseSurvey, Footers: map[string]int{},
		Files: []core.Record{}, Candidates: []candidate.Description{}, Confidences: map[string][]Graded{},
	}
	for _, line := range stored.Manifest {
		d.Files = append(d.Files, line.Record)
	}
	if stored.Checkpoint == nil {
		return d, nil
	}
	if err := d.addCheckpoint(&stored); err != nil {
		return nil, fmt.Errorf("cannot read the checkpoint of %q: %w", stored.Dir, err)
	}
	return d, nil
}

func (d *Description) addCheckpoint(stored *store.Case) error {
	var lists store.Lists
	state, err := lists.Restore(stored, nil)
	if err != nil {
		return err
	}
	d.Checkpointed = stored.Checkpoint.Time
	d.Phase = state.Progress.Stage
	if state.Progress.Finished {
		d.Phase = core.PhaseDone
	}
	d.Pass = state.Progress.Passes
	d.Surveyed = state.Survey.Bytes
	d.ElapsedSeconds = state.Totals.Elapsed.Seconds()
	for _, saved := range state.Candidates {
		d.Candidates = append(d.Candidates, saved.Describe(d.Settings.ImageSize))
	}
	candidate.SortByTurn(d.Candidates)
	for _, footer := range state.Footers {
		d.Footers[d.Settings.Types[footer.Format]]++
	}
	if lists.Blockmap != nil {
		blockmap, err := fileMirror.DecodeBlockmap(lists.Blockmap, nil)
		if err != nil {
			return err
		}
		d.Grid = blockmap.Grid()
	}
	for _, table := range state.Grades {
		grades, err := checkpoint.ReadTable[search.Grades](table)
		if err != nil {
			return err
		}
		d.Confidences[grades.Type] = withStretches(d.Confidences[grades.Type], &grades)
	}
	return nil
}

func withStretches(list []Graded, grades *search.Grades) []Graded {
	for b, confidence := range grades.Confidences {
		last := len(list) - 1
		if last >= 0 && list[last].Confidence == confidence && list[last].First+core.Block(list[last].Blocks) == b {
			list[last].Blocks++
		} else if confidence != core.Impossible {
			list = append(list, Graded{b, 1, confidence})
		}
	}
	return list
}
