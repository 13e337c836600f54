package phases

import (
	"cmp"
	"iter"
	"slices"

	"sherd/core"
)

// Account puts every byte of the carved range into one state: the first of these that applies.
type Account struct {
	Unreadable int64 `json:"unreadable"`
	// Recovered bytes lie in a VALIDATED file of the manifest, and Promising ones in a PROMISING file.
	Recovered int64 `json:"recovered"`
	Promising int64 `json:"promising"`
	// Excluded bytes were covered by the operator.
	Excluded int64 `json:"excluded"`
	// Blank bytes lie in blocks of zeros.
	Blank int64 `json:"blank"`
	// Unknown is the rest, with what a stopped survey has not read.
	Unknown int64 `json:"unknown"`
}

// All yields the name of each state and its bytes.
func (a Account) All() iter.Seq2[string, int64] {
	return func(yield func(state string, bytes int64) bool) {
		_ = yield("recovered", a.Recovered) && yield("promising", a.Promising) && yield("excluded", a.Excluded) &&
			yield("blank", a.Blank) && yield("unknown", a.Unknown) && yield("unreadable", a.Unreadable)
	}
}

// account uses only what a checkpoint and the manifest keep, so a resume does not change it.
func (e *Engine) account(files []core.Record, unreadable []core.Run) (a Account) {
	runs := map[core.Grade][]core.Run{}
	for i := range files {
		runs[files[i].Status] = append(runs[files[i].Status], files[i].Runs...)
	}
	book := ledger{window: e.accountedRange(unreadable)}
	a.Unreadable = book.claim(unreadable)
	a.Recovered = book.claim(runs[core.Validated])
	a.Promising = book.claim(runs[core.Promising])
	a.Excluded = book.claim(e.Edits.Covered)
	a.Blank = book.claim(e.blankRuns())
	a.Unknown = book.claim([]core.Run{e.window})
	return a
}

// accountedRange is the carved range. That of a whole disk takes in the end that a rescued image lacks.
func (e *Engine) accountedRange(unreadable []core.Run) core.Run {
	whole := e.window
	if len(unreadable) > 0 && whole.Length == e.imageSize {
		whole.Length = max(whole.Length, unreadable[len(unreadable)-1].End())
	}
	return whole
}

// blankRuns returns the chunks of zeros that the survey has passed, and the blank blocks of the other chunks.
func (e *Engine) blankRuns() (runs []core.Run) {
	add := func(start, end int64) {
		if last := len(runs) - 1; last >= 0 && runs[last].End() == start {
			runs[last].Length += end - start
		} else if start < end {
			runs = append(runs, core.Run{Offset: start, Length: end - start})
		}
	}
	at := e.window.Offset
	for i, chunk := range e.found.data {
		add(at, chunk.Offset)
		at = chunk.End()
		if e.blockmap != nil {
			grid := e.blockmap.Grid()
			for b, end := grid.Touched(chunk); b < end; b++ {
				if e.blockmap.Zero(b) {
					add(max(grid.Start(b), chunk.Offset), min(grid.Run(b, b+1).End(), at))
				}
			}
		} else if i < len(e.found.hashes) {
			runs = append(runs, e.found.hashes[i].blankRuns(chunk)...)
		}
	}
	add(at, e.window.Offset+e.found.Bytes)
	return runs
}

// ledger gives each byte of a window to the first who claims it.
type ledger struct {
	window  core.Run
	claims  []core.Run
	claimed int64
}

// claim returns how many bytes of the runs lie in the window and were still free.
func (l *ledger) claim(runs []core.Run) int64 {
	l.claims = append(l.claims, runs...)
	slices.SortFunc(l.claims, func(a, b core.Run) int { return cmp.Compare(a.Offset, b.Offset) })
	before, at := l.claimed, l.window.Offset
	l.claimed = 0
	for _, run := range l.claims {
		if start, end := max(run.Offset, at), min(run.End(), l.window.End()); start < end {
			l.claimed, at = l.claimed+end-start, end
		}
	}
	return l.claimed - before
}
