package tui

import (
	"fmt"
	"slices"
	"strings"

	"sherd/core"
	"sherd/phases"
)

// subject is a candidate or a recovered file. Exactly one of the two is set.
type subject struct {
	id, format string
	size       int64
	runs       []core.Run
	joins      []core.Join
	decisions  []core.Decision

	candidate *phases.Candidate
	file      *core.Record
}

func ofCandidate(c *phases.Candidate) subject {
	return subject{c.ID, c.Type, c.ValidatesTo, c.Runs, c.Joins, c.Decisions, c, nil}
}

func ofFile(f *core.Record) subject {
	return subject{f.Candidate, f.Type, f.Size, f.Runs, f.Joins, f.Decisions, nil, f}
}

// latest returns what a disk map knows of the same header. A PROMISING file is shown as its candidate, which can be steered.
func (s subject) latest(disk *diskMap) subject {
	if s.file != nil && s.file.Status == core.Validated {
		return s
	}
	if i := slices.IndexFunc(disk.Candidates, func(c phases.Candidate) bool { return c.ID == s.id }); i >= 0 {
		return ofCandidate(&disk.Candidates[i])
	}
	for i := range slices.Backward(disk.Files) {
		if disk.Files[i].Candidate == s.id {
			return ofFile(&disk.Files[i])
		}
	}
	return s
}

func (s subject) headline() string {
	if s.file != nil {
		return fmt.Sprintf("%s %s %.8s, %s", s.file.Status, s.file.Extension, s.id, bytesText(s.size))
	}
	return fmt.Sprintf("%s candidate %.8s, %s", s.format, s.id, s.candidate.State)
}

// facts returns what is known of the subject beside its layout.
func (s subject) facts(width int) (lines []string) {
	add := func(label, text string) {
		if text != "" {
			lines = append(lines, wrapped(fmt.Sprintf("%-9s", label), printable(text), width)...)
		}
	}
	if f := s.file; f != nil {
		add("evidence", strings.TrimPrefix(fmt.Sprintf("%s, in phase %s", f.Evidence, f.Phase), ", "))
		add("sha256", f.SHA256)
		add("doubts", strings.Join(f.Doubts, "; "))
		add("note", f.Note)
		return lines
	}
	c := s.candidate
	add("valid to", fmt.Sprintf("%d (confirmed to %d)", c.ValidatesTo, c.Confirmed))
	add(either(c.Whole, "doubt", "stopped"), c.Reason)
	add("search", fmt.Sprintf("effort %d, %s", c.Effort, countOf(c.Service, "trial")))
	add("doubts", strings.Join(slices.DeleteFunc(slices.Clone(c.Doubts), func(d string) bool { return d == c.Reason }), "; "))
	return lines
}

func (s subject) runLines() (lines []string) {
	const most = 32
	for i, run := range s.runs[:min(len(s.runs), most)] {
		lines = append(lines, faint.of(fmt.Sprintf("run %-5d", i+1))+fmt.Sprintf("%d + %d", run.Offset, run.Length))
	}
	return lines
}

// actions are the keys that work wherever the subject is selected.
func (s subject) actions(a *app) (actions []action) {
	if s.candidate != nil {
		question := fmt.Sprintf("Kill %s candidate %.8s?", s.format, s.id)
		actions = []action{
			act("K", "kill", func() { a.confirm(question, a.sending(phases.Kill, s.id)) }),
			act("P", "prioritize", a.sending(phases.Prioritize, s.id)),
			act("i", "save to INPROGRESS", a.sending(phases.Publish, s.id)),
		}
	}
	if len(s.runs) == 0 {
		return actions
	}
	return append(actions, act("m", "find on the map", func() {
		a.show(slices.Index(a.tabs, view(a.heatmap)))
		a.heatmap.focus(a, s.runs[0].Offset)
	}))
}
