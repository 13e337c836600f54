package tui

import (
	"context"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"sherd/core"
	"sherd/phases"
	"sherd/tui/internal/graphics"
)

const (
	frameInterval = 100 * time.Millisecond
	// diskMapRest is how many times its own cost must pass before a disk map is made anew, which keeps a huge queue
	// from taking the workers' time.
	diskMapRest = 30
	// noticeTime is how long the answer to a command stays up.
	noticeTime = 4 * time.Second
)

// view is what fills the screen between its bars, with its own state and keys.
type view interface {
	title() string
	// actions lists the keys that work now, the most used first.
	actions(a *app) []action
	// draw returns exactly height lines of exactly width cells.
	draw(a *app, width, height int) []string
}

// A view may also follow each new disk map, and take the mouse, whose place counts from the top left of the view.
type (
	follower  interface{ follow(a *app) }
	clickable interface{ point(*app, tea.MouseMsg) }
)

var (
	_ = []follower{(*detail)(nil), (*heatmap)(nil), (*lesson)(nil), (*list[core.Record])(nil)}
	_ = []clickable{(*detail)(nil), (*heatmap)(nil), (*list[core.Record])(nil)}
)

type (
	frame      struct{}
	newDiskMap struct {
		disk *diskMap
		took time.Duration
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
	source    source
	interrupt func()
	protocol  graphics.Protocol

	width, height int
	snapshot      phases.Snapshot
	disk          *diskMap
	diskDue       time.Time
	fetching      bool
	pictures      pictures

	tabs []view
	tab  int
	// detail, if set, lies over the tab.
	detail   *detail
	heatmap  *heatmap
	prompt   *prompt
	helping  bool
	quitting bool
	notice   notice
	// started holds the work for the background, until Update hands it over.
	started []tea.Cmd
}

func newApp(ctx context.Context, from source, interrupt func()) *app {
	a := &app{ctx: ctx, source: from, interrupt: interrupt, width: 80, height: 24, heatmap: &heatmap{}}
	a.snapshot, a.disk = from.Snapshot(), from.Atlas()
	a.tabs = []view{&overview{}, a.heatmap, newQueue(), newFiles()}
	return a
}

func (a *app) currentView() view {
	if a.detail != nil {
		return a.detail
	}
	return a.tabs[a.tab]
}

func (a *app) Init() tea.Cmd { return nextFrame() }

func nextFrame() tea.Cmd { return tea.Tick(frameInterval, func(time.Time) tea.Msg { return frame{} }) }

func (a *app) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 { // a serial line reports no size
			a.width, a.height = msg.Width, msg.Height
		}
	case frame:
		a.snapshot = a.source.Snapshot()
		a.start(nextFrame())
		a.fetchDiskMap()
	case newDiskMap:
		a.disk, a.fetching = msg.disk, false
		a.diskDue = time.Now().Add(diskMapRest * msg.took)
	case newPicture:
		a.pictures = pictures{shown: msg}
	case notice:
		a.notice = msg
		a.diskDue = time.Time{}
	case tea.KeyMsg:
		a.press(msg)
	case tea.MouseMsg:
		a.point(msg)
	}
	if f, ok := a.currentView().(follower); ok {
		f.follow(a)
	}
	started := a.started
	a.started = nil
	return a, tea.Batch(started...)
}

func (a *app) start(cmd tea.Cmd) { a.started = append(a.started, cmd) }

func (a *app) fetchDiskMap() {
	if _, needed := a.currentView().(follower); !needed || a.fetching || time.Now().Before(a.diskDue) {
		return
	}
	a.fetching = true
	a.start(func() tea.Msg {
		began := time.Now()
		return newDiskMap{a.source.Atlas(), time.Since(began)}
	})
}

func (a *app) show(tab int) {
	a.tab, a.detail = tab, nil
	a.diskDue = time.Time{}
}

// send gives the source a command. Its answer comes back as a notice.
func (a *app) send(command phases.Command) {
	a.start(func() tea.Msg {
		reply, err := a.source.Do(a.ctx, command)
		if err != nil {
			return notice{err.Error(), true, time.Now()}
		}
		return notice{reply.Message, false, time.Now()}
	})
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
	} else if p, ok := a.currentView().(clickable); ok {
		mouse.Y -= headerLines
		p.point(a, mouse)
	}
}
