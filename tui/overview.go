package tui

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/charmbracelet/lipgloss"

	"sherd/core"
	"sherd/phases"
)

const (
	minWidth, minHeight = 60, 18
	typesWidth          = 43
)

func (m model) View() string {
	if m.width < minWidth || m.height < minHeight {
		return fmt.Sprintf("%s: %d validated\nThe screen needs %dx%d. q quits.", m.snapshot.Phase, m.snapshot.Sum().Validated, minWidth, minHeight)
	}
	s := m.snapshot
	const lines = 4 // title, phases, progress and footer
	tablesHeight := min(max(len(s.Types)+4, m.height/3), m.height-lines-4)
	mapHeight := m.height - lines - tablesHeight
	cells := (m.width - 4) * (mapHeight - 3)
	return lipgloss.JoinVertical(lipgloss.Left,
		spread(" "+strongStyle.Render("sherd")+"  "+printable(filepath.Base(s.Image))+faintStyle.Render("  "+bytesText(s.Total)), gridText(s.Grid)+" ", m.width),
		fit(" "+phaseStrip(s), m.width),
		" "+progressLine(s, m.width-2),
		panel(fmt.Sprintf("Coverage, %s a cell", bytesText(max(s.Total/int64(cells), 1))),
			append(coverageMap(s.Coverage, m.width-4, mapHeight-3), coverageLegend()), m.width, mapHeight),
		lipgloss.JoinHorizontal(lipgloss.Top,
			panel("Files", typeTable(s), typesWidth, tablesHeight),
			panel("Latest", recentFiles(s.Recent), m.width-typesWidth, tablesHeight)),
		m.footer(),
	)
}

func gridText(grid core.Grid) string {
	if grid.BlockSize == 0 {
		return faintStyle.Render("grid not settled yet")
	}
	return fmt.Sprintf("%s blocks from offset %d", bytesText(grid.BlockSize), grid.Offset)
}

func phaseStrip(s phases.Snapshot) string {
	var steps []string
	for _, phase := range []core.Phase{core.PhaseSurvey, core.PhaseC, core.PhaseF1, core.PhaseF2, core.PhaseDone} {
		if phase == s.Phase {
			steps = append(steps, currentStyle.Render("["+string(phase)+"]"))
		} else {
			steps = append(steps, faintStyle.Render(" "+string(phase)+" "))
		}
	}
	return strings.Join(steps, faintStyle.Render("›")) + fmt.Sprintf("  pass %d  %s", s.Pass, faintStyle.Render(s.Reason))
}

func progressLine(s phases.Snapshot, width int) string {
	text := fmt.Sprintf(" %3d%%  %s/s", 100*s.Surveyed/s.Total, bytesText(int64(s.Rate())))
	if s.Surveyed < s.Total {
		text += fmt.Sprintf("  ETA %s", s.ETA().Round(time.Second))
	}
	text += fmt.Sprintf("  elapsed %s", s.Elapsed.Round(time.Second))
	const textWidth = 46 // fixed, so that the bar does not twitch with the digits
	bar := width - textWidth
	filled := int(int64(bar) * s.Surveyed / s.Total)
	return validatedStyle.Render(strings.Repeat("━", filled)) + faintStyle.Render(strings.Repeat("─", bar-filled)) + fit(text, textWidth)
}

func typeTable(s phases.Snapshot) []string {
	const row = "%-7s %9v %9v %11s"
	lines := []string{faintStyle.Render(fmt.Sprintf(row, "type", "validated", "promising", "size"))}
	text := func(t phases.TypeCount) string {
		return fmt.Sprintf(row, t.Type, t.Validated, t.Promising, bytesText(t.Bytes))
	}
	lines = append(lines, strongStyle.Render(text(s.Sum())))
	for _, count := range s.Types {
		lines = append(lines, text(count))
	}
	return lines
}

func recentFiles(records []core.Record) (lines []string) {
	for _, record := range slices.Backward(records) {
		mark := validatedStyle.Render("█")
		if record.Status == core.Promising {
			mark = promisingStyle.Render("▒")
		} else if len(record.Runs) > 1 {
			mark = reassembledStyle.Render("▓")
		}
		lines = append(lines, fmt.Sprintf("%s %-4s %8s %s", mark, record.Extension, bytesText(record.Size),
			faintStyle.Render(fmt.Sprintf("at %d", record.Runs[0].Offset))))
	}
	return lines
}

func (m model) footer() string {
	s := m.snapshot
	status, action := fmt.Sprintf("%d candidates, %d workers", s.Candidates, s.Workers), "stop and quit"
	switch {
	case s.DiskFull:
		status = "Paused: the destination is full. The run goes on once there is room."
	case s.Phase == core.PhaseDone:
		status, action = "Finished. The results are in "+printable(s.Out), "quit"
	case m.quitting:
		status = "Stopping: storing what was found"
	}
	return spread(" "+status, strongStyle.Render("q")+" "+faintStyle.Render(action)+" ", m.width)
}
