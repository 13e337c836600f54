package tui

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"sherd/core"
	"sherd/phases"
)

func midSurvey() phases.Snapshot {
	return phases.Snapshot{
		Image: "/evidence/\x1b]0;owned\adisk.img", Phase: core.PhaseSurvey, Pass: 1,
		Total: 4 << 30, Surveyed: 3 << 30, SurveyTime: 30 * time.Second,
		Types: []phases.TypeCount{{Type: "png", Validated: 1234, Promising: 7}},
		Coverage: []phases.Cell{
			{Size: 9, Surveyed: 9, Validated: 8}, {Size: 9, Surveyed: 9, Blank: 9}, {Size: 9, Surveyed: 9}, {Size: 9},
		},
	}
}

func TestTheViewFillsEverySizeExactly(t *testing.T) {
	for _, size := range []tea.WindowSizeMsg{{Width: 60, Height: 18}, {Width: 80, Height: 24}, {Width: 200, Height: 60}} {
		m, _ := newModel(midSurvey, nil).Update(size)
		view := m.View()
		lines := strings.Split(view, "\n")
		if len(lines) != size.Height || slices.ContainsFunc(lines, func(l string) bool { return ansi.StringWidth(l) != size.Width }) {
			t.Errorf("%+v:\n%s", size, view)
		}
		for _, want := range []string{"[survey]", "75%", "ETA 10s", "1234", "██", "··", "░░"} {
			if !strings.Contains(view, want) {
				t.Errorf("%+v lacks %q:\n%s", size, want, view)
			}
		}
		if strings.Contains(view, "\x1b]") {
			t.Error("the image's name reached the terminal unescaped")
		}
	}
}

func TestQuitWaitsForTheEngine(t *testing.T) {
	interrupted := false
	m, cmd := newModel(midSurvey, func() { interrupted = true }).Update(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune("q")})
	if !interrupted || cmd != nil || !strings.Contains(m.View(), "Stopping") {
		t.Fatalf("interrupted: %v, screen:\n%s", interrupted, m.View())
	}
	if _, cmd = m.Update(runEnded{}); cmd == nil {
		t.Error("the screen stayed up")
	}
}

func TestTheScreenStaysAfterASuccessAndLeavesAfterAFailure(t *testing.T) {
	if _, cmd := newModel(midSurvey, nil).Update(runEnded{}); cmd != nil {
		t.Error("a finished run closed the screen")
	}
	if _, cmd := newModel(midSurvey, nil).Update(runEnded{errors.New("disk full")}); cmd == nil {
		t.Error("a failure stayed hidden behind the screen")
	}
}
