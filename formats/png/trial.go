package png

import "sherd/core"

// trialReader inflates layouts that share a prefix, to weed out CRCs that hold by chance.
type trialReader struct {
	// base has read the shared prefix, which ends at shared.
	base   *walker
	shared int64
}

// walkTo reads a layout up to end, unless it breaks before. Its bytes before keep are those of the dead end.
func (r *trialReader) walkTo(layout *core.Blockvector, keep, end int64, interrupted func() bool) (w walker, ok bool) {
	if r.base == nil || r.base.offset > keep {
		r.base = &newGuide().walker
	}
	if !r.base.reaches(layout, min(r.shared, keep), interrupted) {
		return w, false
	}
	w = r.base.fork()
	ok = w.reaches(layout, end, interrupted)
	return w, ok
}

// reaches walks to end in steps that are short enough to be interrupted.
func (w *walker) reaches(content core.Content, end int64, interrupted func() bool) bool {
	const step = 16 << 10
	for w.offset < end && w.Status == core.NeedsMore && !interrupted() {
		w.walk(content, min(w.offset+step, end))
	}
	return w.offset >= end && w.Status == core.NeedsMore
}
