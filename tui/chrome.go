package tui

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"

	"sherd/core"
)

const (
	minWidth, minHeight = 72, 20
	headerLines         = 2
	brand               = " sherd  "
)

func (a *app) View() string {
	if a.width < minWidth || a.height < minHeight {
		return ansi.Hardwrap(fmt.Sprintf("%s: %d validated\nThe screen needs %dx%d. q quits.",
			a.snapshot.Phase, a.snapshot.Sum().Validated, minWidth, minHeight), a.width, true)
	}
	width, height := a.bodySize()
	draw := a.currentView().draw
	if a.helping {
		draw = drawHelp
	}
	body := draw(a, width, height)
	return strings.Join(slices.Concat([]string{a.tabBar(), a.statusBar()}, body, []string{a.footer()}), "\n")
}

func (a *app) bodySize() (width, height int) {
	return max(a.width, minWidth), max(a.height, minHeight) - headerLines - 1
}

// choiceLabel shows one of several things, of which one is current.
func choiceLabel(text string, isCurrent bool) string {
	return either(isCurrent, current.of("["+text+"]"), faint.of(" "+text+" "))
}

func (a *app) tabLabel(i int) string {
	return choiceLabel(fmt.Sprint(i+1, " ", a.tabs[i].title()), i == a.tab)
}

func (a *app) tabAt(x int) int {
	x -= len(brand)
	for i := 0; i < len(a.tabs) && x >= 0; i++ {
		x -= cells(a.tabLabel(i))
		if x < 0 {
			return i
		}
	}
	return -1
}

func (a *app) tabBar() string {
	bar := strong.of(brand)
	for i := range a.tabs {
		bar += a.tabLabel(i)
	}
	name := ansi.Truncate(printable(filepath.Base(a.snapshot.Image)), max(a.width-ansi.StringWidth(bar)-12, 1), "…")
	return spread(bar, name+" "+faint.of(bytesText(a.snapshot.Total))+" ", a.width)
}

func (a *app) statusBar() string {
	s := a.snapshot
	var steps []string
	for _, phase := range []core.Phase{core.PhaseSurvey, core.PhaseC, core.PhaseF1, core.PhaseF2, core.PhaseDone} {
		steps = append(steps, choiceLabel(string(phase), phase == s.Phase))
	}
	var state string
	switch {
	case s.DiskFull:
		state = alarm.of(" DESTINATION FULL ")
	case s.Paused:
		state = alarm.of(" PAUSED ")
	case s.Stopped != "":
		state = alarm.of(" STOPPED ")
	case s.Pace > 0 && s.Phase != core.PhaseDone:
		state = faint.of(s.Pace.String() + " a step")
	}
	return spread(fmt.Sprintf(" %s pass %d  %s", strings.Join(steps, faint.of("›")), s.Pass, state),
		validated.of(countText(s.Sum().Validated))+" validated ", a.width)
}

func (a *app) footer() string {
	switch {
	case a.prompt != nil:
		return fit(" "+a.prompt.draw(), a.width)
	case a.quitting:
		return fit(" Writing a checkpoint…", a.width)
	case a.snapshot.DiskFull:
		return fit(" The destination is full. Make room, and the run goes on by itself.", a.width)
	}
	always := keyHelp("?", "help") + keyHelp("q", "quit")
	if n := a.notice; n.text != "" && time.Since(n.at) < noticeTime {
		if n.fault {
			return fit(" "+promising.of("! "+printable(n.text)), a.width)
		}
		return spread(" "+printable(n.text), always, a.width)
	}
	keys := " "
	general := a.actions()
	if a.snapshot.Pace == 0 && !a.snapshot.Paused {
		general = slices.Delete(general, 1, 4) // the trainer's keys
	}
	for _, action := range slices.Concat(a.currentView().actions(a), general) {
		help := action.Help()
		if help.Key == "tab" || ansi.StringWidth(keys+keyHelp(help.Key, help.Desc)+always) > a.width {
			break
		}
		if help.Key != "" {
			keys += keyHelp(help.Key, help.Desc)
		}
	}
	return spread(keys, always, a.width)
}

func keyHelp(key, help string) string { return strong.of(key) + " " + faint.of(help) + "  " }

func drawHelp(a *app, width, height int) []string {
	list := func(actions []action) (lines []string) {
		for _, action := range actions {
			if help := action.Help(); help.Key != "" {
				lines = append(lines, strong.of(fit(help.Key, 8))+help.Desc)
			}
		}
		return lines
	}
	own := list(a.currentView().actions(a))
	if own == nil {
		own = []string{faint.of("no keys of its own")}
	}
	general := append(list(a.actions()), strong.of(fit("ctrl+c", 8))+"interrupt", "",
		faint.of("h j k l work as the arrows do."), faint.of("The mouse selects and scrolls."),
		faint.of("Any key closes this help."))
	left := panel(a.currentView().title(), own, width/2, height)
	return beside(left, panel("Everywhere", general, width-width/2, height))
}
