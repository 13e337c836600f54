package tui

import (
	"slices"
	"time"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"sherd/phases"
)

// action is a key and what it does.
type action struct {
	key.Binding
	do func() tea.Cmd
}

func act(label, help string, do func() tea.Cmd, keys ...string) action {
	if keys == nil {
		keys = []string{label}
	}
	return action{key.NewBinding(key.WithKeys(keys...), key.WithHelp(label, help)), do}
}

// unlisted is an action that the help leaves out.
func unlisted(do func() tea.Cmd, keys ...string) action { return act("", "", do, keys...) }

// sending adapts a command for the source. The id is that of a candidate, or empty.
func (a *app) sending(what phases.Action, id string) func() tea.Cmd {
	return func() tea.Cmd { return a.send(phases.Command{Action: what, ID: id}) }
}

// quietly adapts a change that needs no command.
func quietly(change func()) func() tea.Cmd {
	return func() tea.Cmd {
		change()
		return nil
	}
}

func (a *app) press(msg tea.KeyMsg) tea.Cmd {
	if msg.Type == tea.KeyRunes && len(msg.Runes) > 1 && !msg.Paste { // quick keys arrive together
		var cmds []tea.Cmd
		for _, r := range msg.Runes {
			cmds = append(cmds, a.press(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune{r}}))
		}
		return tea.Batch(cmds...)
	}
	a.notice = notice{}
	switch {
	case msg.Type == tea.KeyCtrlC:
		a.quitting = true
		a.interrupt()
	case a.prompt != nil:
		return a.prompt.press(a, msg)
	case a.helping && msg.String() != "q":
		a.helping = false
	default:
		for _, action := range slices.Concat(a.currentView().actions(a), a.actions()) {
			if key.Matches(msg, action.Binding) {
				return action.do()
			}
		}
	}
	return nil
}

// actions are the keys of every view.
func (a *app) actions() []action {
	show := func(tab int) func() tea.Cmd { return quietly(func() { a.show((tab + len(a.tabs)) % len(a.tabs)) }) }
	pause := act("p", "pause", a.sending(phases.Pause, ""), "p", " ")
	if a.snapshot.Paused || a.snapshot.Stopped != "" {
		pause = act("p", "continue", a.sending(phases.Continue, ""), "p", " ")
	}
	actions := []action{
		pause,
		act(".", "single step", a.sending(phases.Step, "")),
		act("<", "slower", a.changePace(true)), act(">", "faster", a.changePace(false)),
		act("c", "checkpoint", a.sending(phases.Checkpoint, "")),
		act("tab", "next view (or its number)", show(a.tab+1)), unlisted(show(a.tab-1), "shift+tab"),
		act("?", "help", quietly(func() { a.helping = true })),
		act("q", "checkpoint and quit", func() tea.Cmd {
			a.quitting = true
			return a.send(phases.Command{Action: phases.Stop})
		}),
	}
	for i := range a.tabs {
		actions = append(actions, unlisted(show(i), string(rune('1'+i))))
	}
	return actions
}

var paces = []time.Duration{
	0, 50 * time.Millisecond, 150 * time.Millisecond, 400 * time.Millisecond, time.Second, 2 * time.Second, 5 * time.Second,
}

func (a *app) changePace(slower bool) func() tea.Cmd {
	return func() tea.Cmd {
		i, exact := slices.BinarySearch(paces, a.snapshot.Pace)
		if !slower {
			i--
		} else if exact {
			i++
		}
		a.snapshot.Pace = paces[min(max(i, 0), len(paces)-1)]
		return a.send(phases.Command{Action: phases.SetPace, Pace: a.snapshot.Pace})
	}
}
