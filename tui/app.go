package tui

import (
	"context"
	"slices"
	"time"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"sherd/phases"
	"sherd/tui/internal/graphics"
)

const (
	frameInterval = 100 * time.Millisecond
	// atlasShare is how many times its own cost must pass before an atlas is made anew, which keeps a huge queue
	// from taking the workers' time.
	atlasShare = 30
	// noticeTime is how long the answer to a command stays up.
	noticeTime = 4 * time.Second
)

// screen is one view, with its own state and keys.
type screen interface {
	title() string
	// actions lists the keys that work now, the most used first.
	actions(a *app) []action
	// view returns exactly height lines of exactly width cells.
	view(a *app, width, height int) []string
}

// Screens may also follow new atlases and the mouse, whose place counts from the top left of the view.
type (
	follower interface{ follow(a *app) tea.Cmd }
	pointee  interface {
		point(a *app, mouse tea.MouseMsg)
	}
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

// quietly adapts a change that needs no command.
func quietly(change func()) func() tea.Cmd {
	return func() tea.Cmd {
		change()
		return nil
	}
}

type (
	frame    struct{}
	newAtlas struct {
		atlas *phases.Atlas
		took  time.Duration
	}
	notice struct {
		text  string
		fault bool
		at    time.Time
	}
)

// app is the root model.
type app struct {
	ctx       context.Context
	engine    *phases.Engine
	interrupt func()
	protocol  graphics.Protocol

	width, height int
	snapshot      phases.Snapshot
	atlas         *phases.Atlas
	atlasDue      time.Time
	fetching      bool
	pictures      pictures

	tabs []screen
	tab  int
	// detail, if set, lies over the tab.
	detail   *detail
	heatmap  *heatmap
	prompt   *prompt
	helping  bool
	quitting bool
	notice   notice
}

func newApp(ctx context.Context, engine *phases.Engine, interrupt func()) *app {
	a := &app{ctx: ctx, engine: engine, interrupt: interrupt, width: 80, height: 24, heatmap: &heatmap{}}
	a.snapshot, a.atlas = engine.Snapshot(), engine.Atlas()
	a.tabs = []screen{&overview{}, a.heatmap, newQueue(), newFiles()}
	return a
}

func (a *app) screen() screen {
	if a.detail != nil {
		return a.detail
	}
	return a.tabs[a.tab]
}

func (a *app) Init() tea.Cmd { return nextFrame() }

func nextFrame() tea.Cmd { return tea.Tick(frameInterval, func(time.Time) tea.Msg { return frame{} }) }

func (a *app) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmd tea.Cmd
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 { // a serial line reports no size
			a.width, a.height = msg.Width, msg.Height
		}
	case frame:
		a.snapshot = a.engine.Snapshot()
		cmd = tea.Batch(nextFrame(), a.fetchAtlas())
	case newAtlas:
		a.atlas, a.fetching, a.atlasDue = msg.atlas, false, time.Now().Add(atlasShare*msg.took)
	case newPicture:
		a.pictures.arrive(msg)
	case notice:
		a.notice, a.atlasDue = msg, time.Time{}
	case tea.KeyMsg:
		cmd = a.press(msg)
	case tea.MouseMsg:
		a.point(msg)
	}
	if f, ok := a.screen().(follower); ok {
		cmd = tea.Batch(cmd, f.follow(a))
	}
	return a, cmd
}

func (a *app) fetchAtlas() tea.Cmd {
	if _, needed := a.screen().(follower); !needed || a.fetching || time.Now().Before(a.atlasDue) {
		return nil
	}
	a.fetching = true
	return func() tea.Msg {
		started := time.Now()
		return newAtlas{a.engine.Atlas(), time.Since(started)}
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
		for _, action := range slices.Concat(a.screen().actions(a), a.actions()) {
			if key.Matches(msg, action.Binding) {
				return action.do()
			}
		}
	}
	return nil
}

// actions are the keys of every screen.
func (a *app) actions() []action {
	show := func(tab int) func() tea.Cmd { return quietly(func() { a.show((tab + len(a.tabs)) % len(a.tabs)) }) }
	pause := act("p", "pause", a.order(phases.Command{Action: phases.Pause}), "p", " ")
	if a.snapshot.Paused || a.snapshot.Stopped != "" {
		pause = act("p", "continue", a.order(phases.Command{Action: phases.Continue}), "p", " ")
	}
	actions := []action{
		pause,
		act(".", "single step", a.order(phases.Command{Action: phases.Step})),
		act("<", "slower", a.changePace(true)), act(">", "faster", a.changePace(false)),
		act("c", "checkpoint", a.order(phases.Command{Action: phases.Checkpoint})),
		act("tab", "next view (or its number)", show(a.tab+1)), act("", "", show(a.tab-1), "shift+tab"),
		act("?", "help", quietly(func() { a.helping = true })),
		act("q", "checkpoint and quit", func() tea.Cmd {
			a.quitting = true
			return a.order(phases.Command{Action: phases.Stop})()
		}),
	}
	for i := range a.tabs {
		actions = append(actions, act("", "", show(i), string(rune('1'+i))))
	}
	return actions
}

func (a *app) show(tab int) { a.tab, a.detail, a.atlasDue = tab, nil, time.Time{} }

// order returns the action of sending a command to the engine. Its answer comes back as a notice.
func (a *app) order(command phases.Command) func() tea.Cmd {
	return func() tea.Cmd {
		return func() tea.Msg {
			reply, err := a.engine.Do(a.ctx, command)
			if err != nil {
				return notice{err.Error(), true, time.Now()}
			}
			return notice{reply.Message, false, time.Now()}
		}
	}
}

var paces = []time.Duration{0, 50 * time.Millisecond, 150 * time.Millisecond, 400 * time.Millisecond, time.Second, 2 * time.Second, 5 * time.Second}

func (a *app) changePace(slower bool) func() tea.Cmd {
	return func() tea.Cmd {
		i, exact := slices.BinarySearch(paces, a.snapshot.Pace)
		if !slower {
			i--
		} else if exact {
			i++
		}
		a.snapshot.Pace = paces[min(max(i, 0), len(paces)-1)]
		return a.order(phases.Command{Action: phases.SetPace, Pace: a.snapshot.Pace})()
	}
}

func (a *app) complain(text string) { a.notice = notice{text, true, time.Now()} }

func (a *app) point(mouse tea.MouseMsg) {
	if mouse.Action != tea.MouseActionPress || a.prompt != nil {
		return
	}
	if a.helping {
		a.helping = false
	} else if tab := a.tabAt(mouse.X); mouse.Y == 0 && tab >= 0 && mouse.Button == tea.MouseButtonLeft {
		a.show(tab)
	} else if p, ok := a.screen().(pointee); ok {
		mouse.Y -= headerLines
		p.point(a, mouse)
	}
}
