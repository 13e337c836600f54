package fileMirror

import (
	"sort"

	"sherd/core"
)

// Rest is the apparent image as bytes: what a blockmap left uncovered at one moment, with the gaps closed up.
type Rest struct {
	runs []core.Run
	ends []int64 // where each run ends in the rest
}

// Rest returns what is uncovered now. Later changes to the blockmap do not reach it.
func (m *Blockmap) Rest() *Rest {
	rest := &Rest{}
	for run := m.UncoveredRun(0, m.grid.ImageSize); run.Length > 0; run = m.UncoveredRun(run.End(), m.grid.ImageSize) {
		rest.runs, rest.ends = append(rest.runs, run), append(rest.ends, rest.Size()+run.Length)
	}
	return rest
}

// Size is the number of uncovered bytes.
func (r *Rest) Size() int64 {
	if len(r.ends) == 0 {
		return 0
	}
	return r.ends[len(r.ends)-1]
}

// Runs returns the uncovered bytes of the image in rising order.
func (r *Rest) Runs() []core.Run { return r.runs }

// Locate translates a stretch of the rest to the runs of the image that hold it. What lies past the end is dropped.
func (r *Rest) Locate(stretch core.Run) (runs []core.Run) {
	at, left := stretch.Offset, stretch.Length
	for i := sort.Search(len(r.ends), func(i int) bool { return r.ends[i] > at }); i < len(r.ends) && left > 0; i++ {
		tail := r.ends[i] - at
		runs = append(runs, core.Run{Offset: r.runs[i].End() - tail, Length: min(tail, left)})
		at, left = r.ends[i], left-tail
	}
	return runs
}

// WholeImage returns the rest of an image in which nothing is covered.
func WholeImage(size int64) *Rest {
	return &Rest{runs: []core.Run{{Length: size}}, ends: []int64{size}}
}
