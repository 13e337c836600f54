// Package course keeps the verdict of a validator that advances step by step, and lets it check a file inside its own.
package course

import "sherd/core"

// Course is a verdict in the making. Its methods that return a bool report whether to take another step.
type Course struct{ core.Verdict }

// Run takes steps until one wants more content or the verdict is final.
func (c *Course) Run(content core.Content, step func(core.Content) bool) core.Verdict {
	for more := true; more && c.Status == core.NeedsMore; {
		more = step(content)
	}
	verdict := c.Verdict
	if verdict.Status != core.Broken {
		verdict.Reason = ""
	}
	if verdict.Status != core.Complete {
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
func (c *Course) Confirm(offset int64, bits float64) {
	c.Confirmed = max(c.Confirmed, offset)
	c.Score += bits
}

// Fail makes the verdict Broken. The offset is the end of all that the failed check looked at.
func (c *Course) Fail(offset int64, reason string) bool {
	c.Status, c.ValidatesTo, c.Reason = core.Broken, offset, reason
	return false
}

// Suspect keeps the first doubt that is not empty.
func (c *Course) Suspect(doubt string) {
	if c.Doubt == "" {
		c.Doubt = doubt
	}
}

// Finish makes the verdict Complete, once the content holds the whole file.
func (c *Course) Finish(content core.Content, size int64, evidence core.Evidence) bool {
	if content.Len() >= size {
		c.Status, c.ValidatesTo, c.Evidence, c.Promising = core.Complete, size, evidence, true
	}
	return false
}
