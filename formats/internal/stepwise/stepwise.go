// Package stepwise keeps the verdict of a validator that advances step by step.
package stepwise

import (
	"fmt"

	"sherd/core"
)

// Validation is a verdict in the making. Its methods that return a bool report whether to take another step.
type Validation struct{ core.Verdict }

// Run takes steps until one wants more content or the verdict is final.
func (v *Validation) Run(content core.Content, step func(core.Content) bool) core.Verdict {
	for more := true; more && v.Status == core.NeedsMore; {
		more = step(content)
	}
	verdict := v.Verdict
	if verdict.Status != core.Broken {
		verdict.Reason = ""
	}
	if verdict.Status != core.Complete {
		verdict.DoubtStands = false
		verdict.Doubt, verdict.Note = "", ""
	}
	if verdict.Status == core.NeedsMore {
		verdict.ValidatesTo = content.Len()
	}
	verdict.ValidatesTo = min(verdict.ValidatesTo, content.Len())
	verdict.Confirmed = min(verdict.Confirmed, verdict.ValidatesTo)
	return verdict
}

// Confirm records a passed check that ends at offset.
func (v *Validation) Confirm(offset int64, bits float64) {
	v.Confirmed = max(v.Confirmed, offset)
	v.Score += bits
}

// Fail makes the verdict Broken. The offset is the end of all that the failed check looked at.
func (v *Validation) Fail(offset int64, reason string) bool {
	v.Status, v.ValidatesTo, v.Reason = core.Broken, offset, reason
	return false
}

// Suspect keeps the first doubt that is not empty.
func (v *Validation) Suspect(doubt string) {
	if v.Doubt == "" {
		v.Doubt = doubt
	}
}

// SuspectUnchecked takes a doubt about data that goes unchecked, which no other layout would lift. It comes after all
// other doubts, and spares the file a search only if there is none.
func (v *Validation) SuspectUnchecked(doubt string) {
	v.DoubtStands = v.Doubt == "" && doubt != ""
	v.Suspect(doubt)
}

// Finish makes the verdict Complete, once the content holds the whole file.
func (v *Validation) Finish(content core.Content, size int64, evidence core.Evidence) bool {
	if content.Len() >= size {
		v.Status, v.ValidatesTo, v.Evidence, v.Promising = core.Complete, size, evidence, true
	}
	return false
}

// Untied returns a verdict that allows for a join that nothing ties across: it confirms nothing after the join, and
// doubts a Complete file. A join of 0 is none.
func Untied(verdict core.Verdict, join int64) core.Verdict {
	const doubt = "nothing ties the data after the join at byte %d to the data before it: it may be another file's"
	if join == 0 {
		return verdict
	}
	verdict.Confirmed = min(verdict.Confirmed, join)
	if verdict.Status == core.Complete && verdict.Doubt == "" {
		verdict.Doubt = fmt.Sprintf(doubt, join)
	}
	return verdict
}
