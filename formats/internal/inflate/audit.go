package inflate

// audit watches for matches that stop although the next byte would have continued them. Nearly all encoders take a
// match as far as it goes, while foreign bits end one anywhere.
type audit struct {
	on bool
	// distance is that of the last symbol, if it was a match that could have been longer.
	distance int
	short    int
	demands  Habits
}

// Audit starts counting short matches, at some cost in speed. Forks go on counting, and Reset stops it.
func (d *Decoder) Audit() { d.audit = audit{on: true} }

// ShortMatches is how many matches since Audit could have been longer.
func (d *Decoder) ShortMatches() int { return d.audit.short }

// auditSymbol is told of each symbol once its output is at d.written. A literal has no distance.
func (d *Decoder) auditSymbol(distance, length int) {
	a := &d.audit
	if !a.on {
		return
	}
	if a.distance > 0 && d.buffer[d.written] == d.buffer[d.written-a.distance] {
		a.short++
	}
	a.distance = distance
	if length == maxMatch {
		a.distance = 0
	}
}
