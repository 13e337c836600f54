package tui

import (
	"time"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"sherd/phases"
)

const frameInterval = 100 * time.Millisecond

var quitKey = key.NewBinding(key.WithKeys("q", "ctrl+c"))

type (
	frame         struct{}
	quitRequested struct{}
	runEnded      struct{ err error }
)

type model struct {
	takeSnapshot func() phases.Snapshot
	interrupt    func()

	snapshot        phases.Snapshot
	width, height   int
	ended, quitting bool
}

func newModel(takeSnapshot func() phases.Snapshot, interrupt func()) model {
	return model{takeSnapshot: takeSnapshot, interrupt: interrupt, snapshot: takeSnapshot(), width: 80, height: 24}
}

func (m model) Init() tea.Cmd { return nextFrame() }

func nextFrame() tea.Cmd { return tea.Tick(frameInterval, func(time.Time) tea.Msg { return frame{} }) }

func (m model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 { // a serial line reports no size
			m.width, m.height = msg.Width, msg.Height
		}
	case frame:
		if !m.ended {
			m.snapshot = m.takeSnapshot()
			return m, nextFrame()
		}
	case tea.KeyMsg:
		if key.Matches(msg, quitKey) {
			return m.Update(quitRequested{})
		}
	case quitRequested:
		m.quitting = true
		m.interrupt()
	case runEnded:
		m.snapshot, m.ended = m.takeSnapshot(), true
		m.quitting = m.quitting || msg.err != nil // the error is printed on the restored terminal
	}
	if m.ended && m.quitting {
		return m, tea.Quit
	}
	return m, nil
}
