package fileMirror

import (
	"cmp"
	"iter"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"sherd/core"
)

// damage is the growing set of unreadable ranges. Readers take no lock: each change publishes a new list.
type damage struct {
	writing sync.Mutex
	runs    atomic.Pointer[[]core.Run] // sorted and merged
	// absence says why the evidence as a whole has gone, if it has.
	absence atomic.Pointer[error]
	// news has an entry if either has changed since it was last taken.
	news chan struct{}
}

func (d *damage) gone() error {
	if err := d.absence.Load(); err != nil {
		return *err
	}
	return nil
}

// vanish keeps the first reason.
func (d *damage) vanish(reason error) {
	if d.absence.CompareAndSwap(nil, &reason) {
		d.announce()
	}
}

func (d *damage) announce() {
	select {
	case d.news <- struct{}{}:
	default:
	}
}

func (d *damage) isEmpty() bool { return d.runs.Load() == nil }

func (d *damage) list() []core.Run {
	if runs := d.runs.Load(); runs != nil {
		return *runs
	}
	return nil
}

func (d *damage) add(runs ...core.Run) {
	runs = slices.DeleteFunc(slices.Clone(runs), d.holds)
	if len(runs) == 0 {
		return
	}
	d.writing.Lock()
	defer d.writing.Unlock()
	all := slices.Concat(d.list(), runs)
	slices.SortFunc(all, func(a, b core.Run) int { return cmp.Compare(a.Offset, b.Offset) })
	merged := all[:1]
	for _, run := range all[1:] {
		if last := &merged[len(merged)-1]; run.Offset <= last.End() {
			last.Length = max(last.End(), run.End()) - last.Offset
		} else {
			merged = append(merged, run)
		}
	}
	merged = slices.Clip(merged)
	d.runs.Store(&merged)
	d.announce()
}

// holds reports that no byte of a run is readable.
func (d *damage) holds(run core.Run) bool {
	length, lost := d.stretch(run)
	return run.Length <= 0 || lost && length == run.Length
}

// stretch says whether the first byte of a run is lost, and for how much of the run the same is true.
func (d *damage) stretch(run core.Run) (length int64, lost bool) {
	runs := d.list()
	i := sort.Search(len(runs), func(i int) bool { return runs[i].End() > run.Offset })
	switch {
	case i == len(runs):
		return run.Length, false
	case runs[i].Offset <= run.Offset:
		return min(run.Length, runs[i].End()-run.Offset), true
	default:
		return min(run.Length, runs[i].Offset-run.Offset), false
	}
}

// readable yields the parts of a run that are not known to be lost.
func (d *damage) readable(run core.Run) iter.Seq[core.Run] {
	return func(yield func(core.Run) bool) {
		for rest := run; rest.Length > 0; {
			length, lost := d.stretch(rest)
			if !lost && !yield(core.Run{Offset: rest.Offset, Length: length}) {
				return
			}
			rest = core.Run{Offset: rest.Offset + length, Length: rest.Length - length}
		}
	}
}

// clip returns the part of a run that lies in an image of the given size.
func clip(run core.Run, size int64) core.Run {
	start := min(max(run.Offset, 0), size)
	return core.Run{Offset: start, Length: max(min(run.End(), size)-start, 0)}
}
