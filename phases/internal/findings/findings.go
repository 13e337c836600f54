// Package findings holds what a run knows about its image: the validated files, the candidates and the blockmap. The phases
// read it and hand their results to it, and it keeps the three in step.
package findings

import (
	"slices"
	"sort"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/job"
	"sherd/phases/internal/output"
	"sherd/phases/internal/search"
	"sherd/phases/internal/support/runlist"
)

// Findings is changed by one goroutine. Workers may read it while that one waits for them or commits their results.
type Findings struct {
	*job.Job
	Progress
	// Data lists the chunks that are not all zeros. Footers lists the footers outside contiguous files. Both only grow.
	Data    []core.Run
	Footers []Footer
	Grids   *grids.Plan
	Files   Files
	// Candidates are the headers without a validated file, by offset. The list is appended to or replaced.
	Candidates []*candidate.Candidate
	// Blockmap and Disk are nil until the survey is over. They are replaced for each grid.
	Blockmap *fileMirror.Blockmap
	Disk     *search.Disk
	// SearchRoom is what is left of the memory for parked searches.
	SearchRoom int
	// OnAccept, if set, is called for each candidate that becomes a VALIDATED file.
	OnAccept func(*candidate.Candidate)

	output *output.Output
	// foreign lists blocks that belong to no file, such as a file system's own.
	foreign []core.Run
}

// Progress is stored in checkpoints.
type Progress struct {
	// Stage is the latest of the survey, C, F1 and F2 to have begun, and Passes counts those of phase C.
	Stage  core.Phase `cbor:"stage"`
	Passes int        `cbor:"passes"`
	// Edits are the operator's changes to the coverage.
	Edits fileMirror.Edits `cbor:"edits"`
}

// Footer names its format by its place in Options.Formats.
type Footer struct {
	_      struct{} `cbor:",toarray"`
	Format int
	Offset int64
}

// New returns the findings of a run that has read nothing. Accepted files go to out.
func New(j *job.Job, out *output.Output) *Findings {
	return &Findings{
		Job: j, Progress: Progress{Stage: core.PhaseSurvey}, output: out,
		Grids: grids.NewPlan(j.Image, j.Options), SearchRoom: j.Options.SearchMemory(),
	}
}

// Add lists a candidate that starts at or after all others. Other goroutines see it after the next Show.
func (f *Findings) Add(c *candidate.Candidate) {
	c.Show()
	f.SearchRoom -= len(c.Search)
	f.Candidates = append(f.Candidates, c)
}

// Show makes the list of candidates visible to other goroutines.
func (f *Findings) Show() { f.Monitor.SetCandidates(f.Candidates) }

// CandidatesFrom returns the place in the list of the first candidate at or after an image offset.
func (f *Findings) CandidatesFrom(offset int64) int {
	return sort.Search(len(f.Candidates), func(i int) bool { return f.Candidates[i].Offset >= offset })
}

// KeepSearch parks a candidate's search.
func (f *Findings) KeepSearch(c *candidate.Candidate, parked search.Parked) {
	f.SearchRoom += len(c.Search) - len(parked.State)
	c.Search = parked.State
	c.Strategy = parked.Strategy
}

// ForgetSearch makes a candidate's next turn start over.
func (f *Findings) ForgetSearch(c *candidate.Candidate) { f.KeepSearch(c, search.Parked{}) }

// LeftOut reports that the operator has covered an offset.
func (f *Findings) LeftOut(offset int64) bool { return runlist.Holds(f.Edits.Covered, offset) }

// GridAt returns the grid on which a file at an offset should start, also while the survey is under way.
func (f *Findings) GridAt(offset int64) core.Grid {
	if f.Blockmap == nil {
		return f.Grids.Whole()
	}
	grid, _ := f.Grids.At(offset, f.Blockmap.Grid())
	return grid
}

// OnGrid reports that an offset starts a block of that grid.
func (f *Findings) OnGrid(offset int64) bool { return grids.StartsBlock(f.GridAt(offset), offset) }

// Files knows to the byte what the validated files hold, where the blockmap knows only blocks.
type Files struct {
	// List holds the runs of each file, and only grows.
	List [][]core.Run
	// union and byStart are as of the first indexed files. byStart holds the longest file that starts at each offset.
	union   []core.Run
	byStart map[int64][]core.Run
	indexed int
}

// Union returns the bytes of all files as a sorted list, which is valid until a file is added.
func (r *Files) Union() []core.Run {
	if r.indexed == len(r.List) {
		return r.union
	}
	if r.byStart == nil {
		r.byStart = map[int64][]core.Run{}
	}
	for _, file := range r.List[r.indexed:] {
		if start := file[0].Offset; core.TotalLength(file) > core.TotalLength(r.byStart[start]) {
			r.byStart[start] = file
		}
	}
	r.union = runlist.Union(slices.Concat(r.union, slices.Concat(r.List[r.indexed:]...)))
	r.indexed = len(r.List)
	return r.union
}

// Holds reports that an image offset belongs to a file.
func (r *Files) Holds(offset int64) bool { return runlist.Holds(r.Union(), offset) }

// FirstForeign returns the first file offset at which a layout has bytes of a file that it does not embed,
// or else its length. embeds is asked about each file that it holds from the start, as a range of file offsets.
// It knows the files as of the last call of Union, since sorting them for every file of a round would take quadratic time.
func (r *Files) FirstForeign(layout []core.Run, embeds func(part core.Run) bool) int64 {
	for at := int64(0); ; {
		at = runlist.FirstShared(r.union, layout, at)
		rest := runlist.After(layout, at)
		if len(rest) == 0 {
			return at
		}
		file := r.byStart[rest[0].Offset]
		part := core.Run{Offset: at, Length: runlist.SharedLength(rest, file)}
		if file == nil || part.Length < file[0].Length || !embeds(part) {
			return at
		}
		at = part.End()
	}
}
