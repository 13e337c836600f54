package tui

import (
	"fmt"
	"image"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"sherd/core"
	"sherd/phases"
	"sherd/tui/internal/graphics"
)

// alternativeReach is how much of the disk after an alternative is previewed.
const alternativeReach = 4 << 20

// detail is the analyst's view of one candidate or file.
type detail struct {
	subject
	disk *diskMap // that subject was taken from

	// place is the run whose start is selected, or the number of runs for the frontier.
	place int
	// placed says that the analyst has selected a place. Until then it is the last, and follows the frontier.
	placed bool
	// choice is the selected alternative there.
	choice  int
	showHex bool
	// rows maps lines of the left column to what a click on them does.
	rows map[int]func()
}

// choicePoint is a place where the analyst can choose how the file goes on.
type choicePoint struct {
	at int64
	// choices are ranked. If taken is set, the first is the one that the layout has.
	choices []core.Choice
	taken   bool
	// scored says that a search has scored them.
	scored bool
}

func (d *detail) title() string { return "Candidate" }

func (d *detail) places() int {
	if d.candidate != nil && !d.candidate.Whole {
		return len(d.runs) + 1
	}
	return len(d.runs)
}

func (d *detail) follow(a *app) {
	if d.disk != a.disk {
		d.disk = a.disk
		d.subject = d.latest(d.disk)
	}
	if !d.placed {
		d.place = d.places() - 1
	}
	d.place = max(min(d.place, d.places()-1), 0)
	d.choice = max(min(d.choice, len(d.choicePoint().choices)-1), 0)
	width, height := a.bodySize()
	a.pictures.want(a, d.format, d.layout(), max(width-d.leftWidth(width), height))
}

func (d *detail) choicePoint() choicePoint {
	if d.place == 0 {
		return choicePoint{}
	}
	j := choicePoint{at: core.TotalLength(d.runs[:d.place])}
	if d.place == len(d.runs) {
		// Bytes can hold up into a foreign block, and a join can only be at its start.
		last, grid := d.runs[d.place-1], d.disk.Grid
		j.at -= min(last.End()-grid.Start(grid.BlockAt(last.End())), last.Length)
		j.choices, j.scored = d.candidate.Frontier, true
		return j
	}
	j.choices, j.taken = []core.Choice{{Offset: d.runs[d.place].Offset}}, true
	if i := slices.IndexFunc(d.joins, func(join core.Join) bool { return join.At == j.at }); i >= 0 {
		j.choices, j.scored = append([]core.Choice{d.joins[i].Choice}, d.joins[i].Rivals...), true
	}
	return j
}

// layout returns the runs with the selected alternative in place.
func (d *detail) layout() []core.Run {
	j := d.choicePoint()
	if len(j.choices) == 0 || j.taken && d.choice == 0 || !j.taken && !d.placed {
		return d.runs
	}
	return d.through(j.at, j.choices[d.choice].Offset)
}

// through returns the first bytes of the subject, and then the disk from an offset on.
func (d *detail) through(at, offset int64) (runs []core.Run) {
	for _, run := range d.runs {
		run.Length = min(run.Length, at)
		if run.Length > 0 {
			runs = append(runs, run)
			at -= run.Length
		}
	}
	if length := min(alternativeReach, d.disk.Grid.ImageSize-offset); length > 0 {
		runs = append(runs, core.Run{Offset: offset, Length: length})
	}
	return runs
}

func (d *detail) selectAt(place, choice int) { d.place, d.choice, d.placed = place, choice, true }

func (d *detail) actions(a *app) []action {
	j := d.choicePoint()
	move := func(places, choices int) func() {
		choice := either(places == 0 && d.placed, d.choice+choices, 0)
		return func() { d.selectAt(d.place+places, choice) }
	}
	decide := func(action phases.Action, at, offset int64) {
		d.placed = false
		a.send(phases.Command{Action: action, ID: d.id, At: at, Offset: offset})
	}
	actions := []action{act("↓↑", "join", move(1, 0), "down", "j"), unlisted(move(-1, 0), "up", "k")}
	if len(j.choices) > 0 {
		actions = append(actions, act("←→", "alternative", move(0, 1), "right", "l"), unlisted(move(0, -1), "left", "h"))
	}
	if d.candidate != nil && len(j.choices) > 0 {
		offset := j.choices[min(d.choice, len(j.choices)-1)].Offset
		actions = append(actions,
			act("a", "accept", func() { decide(phases.Accept, j.at, offset) }),
			act("r", "reject", func() { decide(phases.Reject, j.at, offset) }))
	}
	actions = append(actions, act("x", "hex", func() { d.showHex = !d.showHex }),
		act("esc", "back", func() { a.detail = nil }, "esc", "backspace"))
	if a.protocol != graphics.None {
		actions = append(actions, act("o", "full picture", func() { d.openViewer(a) }))
	}
	if d.candidate != nil && j.at > 0 {
		actions = append(actions, act("g", "join to an offset", func() {
			a.ask(fmt.Sprintf("Image offset for byte %d (or BYTE OFFSET):", j.at), "", func(text string) {
				at, offset, err := parseJoin(text, j.at)
				if err != nil {
					a.complain(err.Error())
					return
				}
				decide(phases.Accept, at, offset)
			})
		}))
	}
	return append(actions, d.subject.actions(a)...)
}

func parseJoin(text string, usual int64) (at, offset int64, err error) {
	first, second, both := strings.Cut(strings.TrimSpace(text), " ")
	offset, err = core.ParseSize(first)
	if err != nil || !both {
		return usual, offset, err
	}
	at = offset
	offset, err = core.ParseSize(second)
	return at, offset, err
}

// openViewer hands the terminal to real graphics. The candidate's own layout is seen to grow there.
func (d *detail) openViewer(a *app) {
	runs := d.layout()
	live := d.candidate != nil && slices.Equal(runs, d.runs)
	id, format, place := d.id, d.format, d.place
	a.start(tea.Exec(graphics.NewViewer(a.protocol, d.headline(), func(side int) (*image.RGBA, []graphics.Mark, bool) {
		if reply, err := a.source.Do(a.ctx, phases.Command{Action: phases.Show, ID: id}); live && err == nil {
			runs = reply.Candidates[0].Runs
		}
		preview, ok := a.source.Preview(format, runs, side)
		return preview.Image, marksOf(preview, place), ok && a.ctx.Err() == nil
	}), nil))
}

func (d *detail) point(a *app, mouse tea.MouseMsg) {
	width, _ := a.bodySize()
	switch click := d.rows[mouse.Y]; {
	case mouse.Button == tea.MouseButtonWheelUp:
		d.selectAt(d.place-1, 0)
	case mouse.Button == tea.MouseButtonWheelDown:
		d.selectAt(d.place+1, 0)
	case click != nil && mouse.X < d.leftWidth(width):
		click()
	}
}
