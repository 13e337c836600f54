package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"sherd/core"
	"sherd/phases"
)

// overview is the examiner's first screen.
type overview struct{}

func (*overview) title() string         { return "Overview" }
func (*overview) actions(*app) []action { return nil }

func (*overview) draw(a *app, width, height int) []string {
	const typesWidth, phasesHeight, tall, roomy = 47, 6, 18, 30
	s := a.snapshot
	lines := []string{" " + progressLine(s, width-2) + " "}
	height--
	if height >= roomy {
		rows := height/3 - 3
		title := fmt.Sprintf("Coverage, %s a cell", bytesText(max(s.Total/int64((width-4)*rows), 1)))
		coverage := append(coverageRows(s.Coverage, width-4, rows), legend(coverageLegend))
		lines = append(lines, panel(title, coverage, width, rows+3)...)
		height -= rows + 3
	}
	lines = append(lines, panel("Phases", phaseLines(s, width-4), width, phasesHeight)...)
	height -= phasesHeight

	right := width - typesWidth
	filesHeight, curveHeight := min(max(len(s.TypesFound()), 1)+4, height-4), height/2
	if height >= tall { // the upper panels are of one height
		filesHeight = max(min(filesHeight, height*2/3), height/2)
		curveHeight = filesHeight
	}
	files := panel("Files", typeTable(s, filesHeight-4), typesWidth, filesHeight)
	run := panel("Run", runLines(s), typesWidth, height-filesHeight)
	events := panel("Events", eventLines(s.Events, right), right, height-curveHeight)
	return append(lines, beside(append(files, run...), append(curvePanel(s, right, curveHeight), events...))...)
}

func progressLine(s phases.Snapshot, width int) string {
	const textWidth = 50 // fixed, so that the bar does not twitch with the digits
	text := fmt.Sprintf(" %3d%% read at %s/s", 100*s.Surveyed/s.Total, bytesText(int64(s.Rate())))
	switch {
	case s.Phase == core.PhaseDone || s.Paused:
	case s.Hashing > 0:
		text = fmt.Sprintf(" %3d%% of the image hashed", int(100*s.Hashing))
	case s.Surveyed < s.Total:
		text += fmt.Sprintf("  ETA %s", s.ETA().Round(time.Second))
	case !s.Deadline.IsZero():
		text += fmt.Sprintf("  ≤ %s left", max(time.Until(s.Deadline), 0).Round(time.Second))
	}
	bar := width - textWidth
	filled := int(float64(bar) * float64(s.Surveyed) / float64(s.Total))
	return validated.of(strings.Repeat("━", filled)) + faint.of(strings.Repeat("─", bar-filled)) +
		spread(text, faint.of(s.Elapsed.Round(time.Second).String()), textWidth)
}

func phaseLines(s phases.Snapshot, width int) (lines []string) {
	for _, visit := range s.Visits {
		marker, name, reason := "  ", faint, visit.Reason
		if visit.Phase == s.Phase {
			marker, name = "▶ ", strong
		}
		var tally string
		switch {
		case visit.Phase == core.PhaseSurvey && s.Grid.BlockSize > 0:
			reason = fmt.Sprintf("found blocks of %s from offset %d", bytesText(s.Grid.BlockSize), s.Grid.Offset)
		case visit.Phase == core.PhaseSurvey:
		case visit.Entered == 0 && visit.Validated == 0:
			reason = faint.of("not reached")
		default:
			tally = " " + countOf(visit.Validated, "file")
			reason = cmp.Or(reason, "whole files come out as the survey meets them")
		}
		lines = append(lines, spread(marker+name.of(fit(string(visit.Phase), 7))+reason, tally, width))
	}
	return lines
}

// typeTable lists the types that have files, in so many rows. If they are too few, the rarest types share the last.
func typeTable(s phases.Snapshot, rows int) []string {
	const row = "%-7.7s %9s %6s %9s %8s"
	text := func(t phases.TypeCount) string {
		return fmt.Sprintf(row, t.Type, countText(t.Validated), countText(t.Reassembled), countText(t.Promising),
			bytesText(t.Bytes))
	}
	found := s.TypesFound()
	if own := max(rows-1, 0); len(found) > rows {
		files := func(t phases.TypeCount) int { return t.Validated + t.Promising }
		slices.SortStableFunc(found, func(a, b phases.TypeCount) int { return files(b) - files(a) })
		rest := phases.Snapshot{Types: found[own:]}.Sum()
		rest.Type = fmt.Sprintf("%d more", len(found)-own)
		found = append(found[:own], rest)
	}
	lines := []string{faint.of(fmt.Sprintf(row, "type", "validated", "joined", "promising", "size")), strong.of(text(s.Sum()))}
	for _, count := range found {
		lines = append(lines, text(count))
	}
	return lines
}

func runLines(s phases.Snapshot) []string {
	checkpointed := "no checkpoint yet"
	if !s.Checkpointed.IsZero() {
		checkpointed = "checkpoint " + time.Since(s.Checkpointed).Round(time.Second).String() + " ago"
	}
	lines := []string{
		countOf(s.Workers, "worker") + ", " + checkpointed,
		countOf(s.Candidates, "candidate") + ", " + countOf(s.Trials, "trial"),
	}
	for i, work := range s.Work {
		doing := faint.of("idle")
		switch {
		case work.Candidate != "":
			doing = fmt.Sprintf("%s %.8s", work.Type, work.Candidate)
		case s.Paused || s.Phase == core.PhaseDone || s.Pace > 0:
		case s.Phase == core.PhaseSurvey:
			doing = "surveying"
		default:
			doing = faint.of("shared work")
		}
		lines = append(lines, faint.of(fmt.Sprintf("worker %-3d", i+1))+doing)
	}
	return append(lines, faint.of("output    ")+printable(s.Out))
}

func eventLines(events []phases.Event, width int) (lines []string) {
	const wideEvents = 70
	for _, event := range slices.Backward(events) {
		text := printable(event.Message)
		switch file := event.File; event.Kind {
		case phases.EventFile:
			text = fmt.Sprintf("%s %-4s %8s ", fileGlyph(file), file.Extension, bytesText(file.Size))
			text += faint.of(string(file.Phase))
			if width >= wideEvents {
				text += faint.of(fmt.Sprintf("  at offset %d", file.Runs[0].Offset))
			}
		case phases.EventPhase:
			text = strong.of(string(event.Phase)) + " " + text
		case phases.EventWarning:
			text = promising.of("! " + text)
		case phases.EventCheckpoint, phases.EventOperator, phases.EventGrid:
			text = faint.of(string(event.Kind)) + " " + text
		}
		lines = append(lines, faint.of(event.Time.Local().Format(time.TimeOnly))+" "+text)
	}
	return lines
}

// curvePanel draws the validated files over time.
func curvePanel(s phases.Snapshot, width, height int) []string {
	columns, rows := width-4, height-2
	total := s.Sum().Validated
	eighths := []string{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"}
	levels := make([]int, columns)
	next, count := 0, 0
	for x := range levels {
		until := s.Elapsed / time.Duration(columns) * time.Duration(x+1)
		for ; next < len(s.Curve) && (x == columns-1 || s.Curve[next].Elapsed <= until); next++ {
			count = s.Curve[next].Validated
		}
		levels[x] = 8 * rows * count / max(total, 1)
	}
	lines := make([]string, rows)
	for y := range lines {
		below := 8 * (rows - 1 - y)
		lines[y] = glyphLine(columns, func(x int) glyph { return glyph{eighths[min(max(levels[x]-below, 0), 8)], validated} })
	}
	return panel(fmt.Sprintf("Recovery: %s in %s", countText(total), s.Elapsed.Round(time.Second)), lines, width, height)
}

// coverageRows draws the snapshot's coarse map. Each character shows the state that most of its bytes are in.
func coverageRows(coverage []phases.Cell, width, height int) []string {
	states := []glyph{validatedGlyph, reassembledGlyph, candidateGlyph, dataGlyph, blankGlyph, unreadGlyph}
	lines := make([]string, height)
	for y := range lines {
		lines[y] = glyphLine(width, func(x int) glyph {
			place := y*width + x
			first := place * len(coverage) / (width * height)
			var bytes [6]int64
			for _, c := range coverage[first:max((place+1)*len(coverage)/(width*height), first+1)] {
				other := c.Surveyed - c.Blank - c.Validated - c.Reassembled - c.Promising
				for i, n := range [...]int64{c.Validated, c.Reassembled, c.Promising, other, c.Blank, c.Size - c.Surveyed} {
					bytes[i] += n
				}
			}
			return states[slices.Index(bytes[:], slices.Max(bytes[:]))]
		})
	}
	return lines
}
