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
	do func()
}

func act(label, help string, do func(), keys ...string) action {
	if keys == nil {
		keys = []string{label}
	}
	return action{key.NewBinding(key.WithKeys(keys...), key.WithHelp(label, help)), do}
}

// unlisted is an action that the help leaves out.
func unlisted(do func(), keys ...string) action { return act("", "", do, keys...) }

// sending adapts a command for the source. The id is that of a candidate, or empty.
func (a *app) sending(what phases.Action, id string) func() {
	return func() { a.send(phases.Command{Action: what, ID: id}) }
}

func (a *app) press(msg tea.KeyMsg) {
	if msg.Type == tea.KeyRunes && len(msg.Runes) > 1 && !msg.Paste { // quick keys arrive together
		for _, r := range msg.Runes {
			a.press(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune{r}})
		}
		return
	}
	a.notice = notice{}
	switch {
	case msg.Type == tea.KeyCtrlC:
		a.quitting = true
		a.interrupt()
	case a.prompt != nil:
		a.prompt.press(a, msg)
	case a.helping && msg.String() != "q":
		a.helping = false
	default:
		for _, action := range slices.Concat(a.currentView().actions(a), a.actions()) {
			if key.Matches(msg, action.Binding) {
				action.do()
				return
			}
		}
	}
}

// actions are the keys of every view.
func (a *app) actions() []action {
	show := func(tab int) func() { return func() { a.show((tab + len(a.tabs)) % len(a.tabs)) } }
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
		act("?", "help", func() { a.helping = true }),
		act("q", "checkpoint and quit", func() {
			a.quitting = true
			a.send(phases.Command{Action: phases.Stop})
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

func (a *app) changePace(slower bool) func() {
	return func() {
		i, exact := slices.BinarySearch(paces, a.snapshot.Pace)
		if !slower {
			i--
		} else if exact {
			i++
		}
		a.snapshot.Pace = paces[min(max(i, 0), len(paces)-1)]
		a.send(phases.Command{Action: phases.SetPace, Pace: a.snapshot.Pace})
	}
}

// prompt is a question in the footer: a few words, or yes or no. It does not use the text input of bubbles, which
// would give a forensic tool access to the clipboard.
type prompt struct {
	question string
	yesOrNo  bool
	text     []rune
	answer   func(text string)
}

func (a *app) ask(question, value string, answer func(text string)) {
	a.prompt = &prompt{question: question, text: []rune(value), answer: answer}
}

func (a *app) confirm(question string, yes func()) {
	a.prompt = &prompt{question: question, yesOrNo: true, answer: func(string) { yes() }}
}

func (p *prompt) press(a *app, msg tea.KeyMsg) {
	const longest = 80
	switch {
	case p.yesOrNo && msg.String() == "y", !p.yesOrNo && msg.Type == tea.KeyEnter:
		a.prompt = nil
		p.answer(string(p.text))
	case p.yesOrNo || msg.Type == tea.KeyEsc:
		a.prompt = nil
	case msg.Type == tea.KeyBackspace:
		p.text = p.text[:max(len(p.text)-1, 0)]
	case msg.Type == tea.KeyCtrlU:
		p.text = nil
	case msg.Type == tea.KeySpace:
		p.text = append(p.text, ' ')
	case len(p.text)+len(msg.Runes) <= longest:
		p.text = append(p.text, []rune(printable(string(msg.Runes)))...)
	}
}

func (p *prompt) draw() string {
	if p.yesOrNo {
		return strong.of(p.question) + "  " + keyHelp("y", "yes") + keyHelp("n", "no")
	}
	return strong.of(p.question) + " " + string(p.text) + "▏"
}
