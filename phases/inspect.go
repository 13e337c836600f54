package phases

import (
	"fmt"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/search"
)

// Case describes a case folder as its last checkpoint and its manifest have it.
type Case struct {
	Settings Settings `json:"settings"`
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
	Files      []core.Record `json:"files"`
	Candidates []Candidate   `json:"candidates"`
	// Confidences holds the block validators' verdicts, for the types that have had candidates.
	Confidences map[string][]Graded `json:"confidences"`
}

// Graded is a stretch of blocks with one confidence. Blocks that were blank, covered or impossible are left out.
type Graded struct {
	First      core.Block      `json:"first"`
	Blocks     int64           `json:"blocks"`
	Confidence core.Confidence `json:"confidence"`
}

// Inspect reads a case without its image, and changes nothing.
func Inspect(dir string) (*Case, error) {
	stored, err := readCaseFolder(dir, storeOf(dir))
	if err != nil {
		return nil, err
	}
	c := &Case{
		Settings: stored.settings, Remarks: stored.remarks, Phase: core.PhaseSurvey, Footers: map[string]int{},
		Files: []core.Record{}, Candidates: []Candidate{}, Confidences: map[string][]Graded{},
	}
	for _, line := range stored.manifest {
		c.Files = append(c.Files, line.Record)
	}
	if stored.state == nil {
		return c, nil
	}
	state := stored.state.Head
	c.Checkpointed, c.Phase, c.Pass = stored.state.Time, state.Progress.Stage, state.Progress.Passes
	c.Surveyed, c.ElapsedSeconds = state.Survey.Bytes, state.Totals.Elapsed.Seconds()
	if state.Progress.Finished {
		c.Phase = core.PhaseDone
	}
	if err := c.readTables(stored.state.Tables); err != nil {
		return nil, fmt.Errorf("cannot read the checkpoint of %q: %w", dir, err)
	}
	return c, nil
}

func (c *Case) readTables(tables map[string][]*checkpoint.Table) error {
	candidates, err := checkpoint.ReadList[savedCandidate](tables[candidateList])
	if err != nil {
		return err
	}
	for _, s := range candidates {
		c.Candidates = append(c.Candidates, s.Standing.describe(candidateID(c.Settings.ImageSize, s.Type, s.Offset).String(), s.Type, s.Offset))
	}
	sortByTurn(c.Candidates)
	footers, err := checkpoint.ReadList[footer](tables[footerList])
	if err != nil {
		return err
	}
	for _, f := range footers {
		if f.Format >= 0 && f.Format < len(c.Settings.Types) {
			c.Footers[c.Settings.Types[f.Format]]++
		}
	}
	for _, table := range tables[blockmapList] {
		data, err := checkpoint.ReadTable[[]byte](table)
		if err != nil {
			return err
		}
		blockmap, err := fileMirror.DecodeBlockmap(data, nil)
		if err != nil {
			return err
		}
		c.Grid = blockmap.Grid()
	}
	for _, table := range tables[gradeList] {
		grades, err := checkpoint.ReadTable[search.Grades](table)
		if err != nil {
			return err
		}
		c.Confidences[grades.Type] = withStretches(c.Confidences[grades.Type], &grades)
	}
	return nil
}

func withStretches(list []Graded, grades *search.Grades) []Graded {
	for b, confidence := range grades.Confidences {
		if last := len(list) - 1; last >= 0 && list[last].Confidence == confidence && list[last].First+core.Block(list[last].Blocks) == b {
			list[last].Blocks++
		} else if confidence != core.Impossible {
			list = append(list, Graded{b, 1, confidence})
		}
	}
	return list
}
