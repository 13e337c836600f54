package gif

// confirmingScore is the evidence that a run must show if nothing checks its first bytes. It is more than a block
// terminator and a trailer give.
const confirmingScore = 3 * oneByte

// joinAudit keeps account of the joins that decoding does not cross.
type joinAudit struct {
	passed    int   // joins so far
	unchecked bool  // the current run starts outside image data
	before    score // at the start of the current run
}

// passJoin is called when the next byte is the first of a new run.
func (v *validator) passJoin() {
	v.endRun()
	v.joins = joinAudit{passed: v.joins.passed + 1, unchecked: v.state != inImageData, before: v.score()}
}

func (v *validator) endRun() {
	if v.joins.unchecked && v.score()-v.joins.before < confirmingScore {
		v.doubt("a join lies in bytes that nothing checks, and nothing after it confirms it")
	}
}

// auditFrame doubts a frame that does not suit the screen after a join. Files from one encoder have their first
// frame at the same offset, so the body of one decodes well behind the header of another.
func (v *validator) auditFrame() {
	if v.joins.passed > 0 && (!v.image.within(v.screen) || v.frames == 0 && !v.image.fills(v.screen)) {
		v.doubt("a frame after a join does not match the logical screen")
	}
}
