package findings

import (
	"slices"

	"sherd/core"
	"sherd/phases/internal/support/runlist"
)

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
