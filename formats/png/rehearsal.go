package png

import "sherd/core"

// rehearsal inflates layouts that share a prefix, to weed out CRCs that hold by chance.
type rehearsal struct {
	// base has read the shared prefix, which ends at shared.
	base   *walker
	shared int64
}

// passes reports that a layout contradicts nothing before end. Its bytes before keep are those of the dead end.
func (r *rehearsal) passes(layout *core.Blockvector, keep, end int64, interrupted func() bool) bool {
	if r.base == nil {
		r.base = &newGuide().walker
	}
	if !r.base.reaches(layout, min(r.shared, keep), interrupted) {
		return false
	}
	trial := r.base.fork()
	return trial.reaches(layout, end, interrupted)
}

// reaches walks to end in steps that are short enough to be interrupted.
func (w *walker) reaches(content core.Content, end int64, interrupted func() bool) bool {
	const step = 16 << 10
	for w.offset < end && w.verdict.Status == core.NeedsMore && !interrupted() {
		w.walk(content, min(w.offset+step, end))
	}
	return w.offset >= end && w.verdict.Status == core.NeedsMore
}
