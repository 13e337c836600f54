package tui

import (
	"cmp"
	"slices"
	"strings"

	"sherd/core"
	"sherd/phases"
)

// lesson steps the engine through the running example of the Scalpel3 paper. Only the labels and the sentences are
// written in advance; every flag and number is the engine's.
type lesson struct{ labels []string }

func (a *app) openLesson(labels []string) {
	if labels != nil {
		a.tabs = slices.Insert(a.tabs, 0, view(&lesson{labels}))
	}
}

func (*lesson) title() string { return "Lesson" }

// follow makes the app keep its disk map fresh, for the queue.
func (*lesson) follow(*app) {}

func (*lesson) actions(a *app) []action {
	if a.snapshot.Phase == core.PhaseDone {
		return nil
	}
	return []action{act("→", "next step", a.sending(phases.Step, ""), "right", "l", "enter", "n", " ")}
}

// narrate returns the paper's number for the step that the engine has just taken, and a sentence on it.
func narrate(s phases.Snapshot) (step, sentence string) {
	reassembling := s.Phase == core.PhaseF1 || s.Phase == core.PhaseF2
	isClaimed := func(b phases.BlockStatus) bool { return b.Claimed }
	switch {
	case s.Phase == core.PhaseDone:
		return "The end", "The queue is empty and no header or footer is unused, so F2 never runs. " +
			"All three files are under Files."
	case s.Milestone == phases.Surveyed:
		return "Step 1", "The survey reads each block once: it hashes them, and finds headers in blocks 1, 3 and 6, " +
			"which give the grid."
	case s.Milestone == phases.Indexed:
		return "Step 1", "Blocks 8 and 12 are equal. 8 becomes the exemplar (D, E) and counts both copies in R; " +
			"12 only points to it."
	case s.Milestone == phases.Merged && reassembling:
		return "Step 5", "The merge covers 6, 7, 10 and 11 and releases their reservations. " +
			"The filler's exemplar is left, with R = 2."
	case s.Milestone == phases.Merged && s.Pass <= 1:
		return "Step 2", "The JPEG validates and is covered (C), so block 5 is now apparent 3. " +
			"Both PNGs fail, are cut, and reserve (T) their first blocks."
	case s.Milestone == phases.Passed:
		return "Step 3", "C runs again. In the apparent image PNG-1 is contiguous, so it validates with no search. " +
			"Its blocks go to the shadow map (s)."
	case s.Milestone == phases.Merged:
		return "Step 3", "The shadow map is merged: 1, 2 and 5 are covered, and PNG-1's stale entry leaves the queue. " +
			"Only <6,7> is left."
	case s.Milestone == phases.Searched && slices.ContainsFunc(s.Blocks, isClaimed):
		return "Step 4", "F1 solves the open chunk's CRC: blocks 8 and 9 cannot fit, 10 does, and 11 follows with IEND. " +
			"PNG-2 validates."
	case s.Milestone == phases.Searched:
		return "Step 4", "F1 takes <6,7> from the queue, and ranks the places where it may have gone wrong."
	}
	return "The image", "Fourteen blocks of 16 KiB. PNG-1 is split around a JPEG, " +
		"and PNG-2 around a filler block and unrelated data. Press → for each step."
}

func (l *lesson) draw(a *app, width, height int) []string {
	const imageHeight, mapHeight, queueHeight = 6, 7, 4
	s := a.snapshot
	cell := min((width-4-4)/len(l.labels), 12)
	row := func(label string, count int, text func(i int) glyph) string {
		line := faint.of(fit(label, 4))
		for i := range count {
			g := text(i)
			line += g.ink.of(fit(strings.Repeat(" ", max(cell-1-cells(g.text), 0)/2)+g.text, cell-1)) + " "
		}
		return line
	}
	inks := map[string]*ink{"PNG1": current, "PNG2": alarm, "JPEG": selected}
	block := func(i int) glyph { return glyph{l.labels[i], cmp.Or(inks[l.labels[i]], faint)} }
	number := func(i int) glyph { return glyph{digits(int64(i)), faint} }
	var visible []int
	for i := range l.labels {
		if i >= len(s.Blocks) || !s.Blocks[i].Covered {
			visible = append(visible, i)
		}
	}
	flag := func(label string, text func(b phases.BlockStatus) string) string {
		return row(label, len(s.Blocks), func(i int) glyph {
			shown := text(s.Blocks[i])
			return either(shown == "" || shown == "0", blankGlyph, glyph{shown, strong})
		})
	}
	letter := func(set bool, text string) string { return either(set, text, "") }
	flags := []string{faint.of("The blockmap is made once the grid is known.")}
	if s.Blocks != nil {
		flags = []string{
			flag("C", func(b phases.BlockStatus) string { return letter(b.Covered, "C") + letter(b.Claimed, "s") }),
			flag("D", func(b phases.BlockStatus) string { return letter(b.Duplicate, "D") }),
			flag("E", func(b phases.BlockStatus) string { return letter(b.Exemplar, "E") }),
			flag("R", func(b phases.BlockStatus) string { return digits(b.Reference) }),
			flag("T", func(b phases.BlockStatus) string { return digits(int64(b.Reservations)) }),
		}
	}
	step, sentence := narrate(s)
	sayHeight := min(max(height-imageHeight-mapHeight-queueHeight, 3), 5)
	flagsHeight := min(mapHeight, height-sayHeight-imageHeight-3)
	return slices.Concat(
		panel(step, wrapped("", sentence, width-4), width, sayHeight),
		panel("The actual image, and the apparent one", []string{
			row("act", len(l.labels), number), row("", len(l.labels), block),
			row("app", len(visible), number), row("", len(visible), func(i int) glyph { return block(visible[i]) }),
		}, width, imageHeight),
		panel("Blockmap: Covered, Duplicate, Exemplar, Reference, reservaTions", flags, width, flagsHeight),
		panel("Promising queue", l.queueLines(a), width, max(height-sayHeight-imageHeight-mapHeight, 3)))
}

func (l *lesson) queueLines(a *app) []string {
	grid := a.disk.Grid
	if grid.Blocks() != core.Block(len(l.labels)) { // candidates are queued only once there is a blockmap
		return []string{faint.of("empty")}
	}
	vector := func(runs []core.Run, whole bool) string {
		var blocks []string
		for _, run := range runs {
			for b := grid.BlockAt(run.Offset); b < grid.BlockAt(run.End()) || whole && grid.Start(b) < run.End(); b++ {
				blocks = append(blocks, digits(int64(b)))
			}
		}
		return l.labels[grid.BlockAt(runs[0].Offset)] + " " + strong.of("<"+strings.Join(blocks, ",")+">")
	}
	var queued, recovered []string
	for _, c := range a.disk.Candidates {
		queued = append(queued, vector(c.Runs, false))
	}
	for _, file := range a.disk.Files {
		recovered = append(recovered, vector(file.Runs, true))
	}
	queue := cmp.Or(strings.Join(queued, "   "), faint.of("empty"))
	return []string{queue, faint.of("recovered: ") + strings.Join(recovered, "   ")}
}
