package tui

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"sherd/core"
	"sherd/fixtures/demo"
	"sherd/fixtures/samples"
	"sherd/phases"
)

var demoDisk = sync.OnceValue(func() []byte {
	image, _, err := demo.Disk()
	if err != nil {
		panic(err)
	}
	return image
})

func click(x, y int) string { return fmt.Sprintf("\x1b[<0;%d;%dM", x+1, y+1) }

// stepTo takes single steps until a run that started paused has come to a milestone.
func (d *driver) stepTo(milestone phases.Milestone) {
	for s := d.source.Snapshot(); s.Milestone != milestone; {
		d.press(".")
		for before := s.Steps; s.Steps == before; s = d.source.Snapshot() {
			time.Sleep(time.Millisecond)
		}
	}
}

func (d *driver) selectedID() string {
	d.Helper()
	return regexp.MustCompile(`▶ ([0-9a-f]{8})`).FindStringSubmatch(d.see("▶ "))[1]
}

func TestTheExaminerSupervisesARun(t *testing.T) {
	t.Parallel()
	d := drive(t, demoDisk(), phases.Options{Paused: true}, nil)
	d.see("[survey]", "PAUSED", "no checkpoint yet", "0% read")
	d.stepTo(phases.Merged)
	d.press("c")
	d.see("checkpoint 0s ago", "found blocks of 4.0 KiB")

	d.press("3")
	d.see("Queue: 8")
	d.press("/", "gif", enter)
	d.see(`1 of 8 match "gif"`)
	victim := d.selectedID()
	d.press(escape)
	d.see("Queue: 8 ")
	d.press("ssssS")
	d.see("size▾")
	if d.selectedID() != victim {
		t.Error("the selection did not stay on its candidate")
	}
	d.press("K")
	d.see("Kill gif candidate " + victim)
	d.press("n", "i")
	d.see("published INPROGRESS/gif/")
	d.press("K", "y")
	d.see("killed")
	d.press("g", "P")
	d.see("queued↑")

	d.press("p", "1")
	d.see("[done]", "43 validated", "the queue ran dry")
	c := d.quit()
	published, _ := filepath.Glob(filepath.Join(d.out, "INPROGRESS/gif/*"))
	killed := slices.IndexFunc(c.Files, func(f core.Record) bool { return strings.HasPrefix(f.Candidate, victim) })
	if c.Phase != core.PhaseDone || len(published) != 1 || c.Files[killed].Status != core.Promising {
		t.Errorf("phase %s, published %v, the killed one %+v", c.Phase, published, c.Files[killed])
	}
}

func TestTheMapZoomsToABlockAndOpensItsOwner(t *testing.T) {
	t.Parallel()
	d := drive(t, demoDisk(), phases.Options{Workers: 1}, nil)
	d.see("[done]")
	files := d.source.Atlas().Files
	joined := files[slices.IndexFunc(files, func(f core.Record) bool { return f.Phase == core.PhaseF1 })]
	d.press(click(22, 0))
	d.see("[2 Map]", "8.0 KiB a cell", "█", "▓", "▒", "░", "·")
	d.press("g", "1T", enter)
	d.see("the map goes from offset 0")
	d.press("g", fmt.Sprint(joined.Runs[1].Offset), enter)
	d.see("single blocks", fmt.Sprintf("block %d: VALIDATED", joined.Runs[1].Offset/4096))
	for _, layer := range [][]string{
		{"file type", "PPP", "jjj"}, {"reservations", "111"}, {"blank and duplicate", "==="}, {"png confidence", "71 to 100"},
	} {
		d.press("v")
		d.see(layer...)
	}
	d.press(enter)
	d.see("VALIDATED "+joined.Extension+" "+joined.Candidate[:8], joined.SHA256[:16], "Picture, ", "taken")
	d.press(escape)
	d.see("Map of")
	d.press("0", "\x1b[H", "l", "j")
	d.see("8.0 KiB a cell", "offset 557056")
	d.press(click(11+3, 3))
	d.see("offset 24576")
	d.quit()
}

func TestTheMapShowsWhatIsUnreadable(t *testing.T) {
	t.Parallel()
	var options phases.Options
	options.Evidence.RescueMap = filepath.Join(t.TempDir(), "disk.map")
	const rescued = "0x0 ? 1\n0x0 0x10000 +\n0x10000 0x10000 -\n0x20000 0x20000 +\n"
	must(t, os.WriteFile(options.Evidence.RescueMap, []byte(rescued), 0o600))
	d := drive(t, make([]byte, 0x40000), options, nil)
	d.see("[done]")
	d.press("2")
	d.see("!!!!", "! unreadable")
	d.quit()
}

// halfPhoto is half of a photo, with a gap: the engine finds a join, and can never finish.
func halfPhoto() (image []byte) {
	photo, filler := samples.Of("jpeg", 1)[0].Data, samples.Of("zip", 1)[0].Data[4096:][:8192]
	return slices.Concat(photo[:4*4096], filler, photo[4*4096:8*4096], filler)
}

func TestTheAnalystSteersACandidateThatWasGivenUp(t *testing.T) {
	t.Parallel()
	d := drive(t, halfPhoto(), phases.Options{BlockSize: 4096}, nil)
	d.see("[done]")
	d.press("3")
	d.see("given up")
	d.press(enter)
	d.see("Blockvector", "frontier at byte", "Picture, 640×480", "valid to")
	d.press("x")
	d.see("Bytes at", "▶")
	d.press("x", "k")
	d.see("Alternatives at byte 16384", "offset 24576", "taken")
	d.press("r")
	d.see("rejected image offset 24576")
	d.see("given up", "[done]", "frontier at byte 16384")
	d.press("g", "nonsense", enter)
	d.see("write a size")
	d.press("g", "24576", enter)
	d.see("given up", "[done]", "frontier at byte 32768", "*")
	got := d.quit().Files
	if len(got) != 1 || len(got[0].Joins) != 1 || !got[0].Joins[0].ByOperator || len(got[0].Decisions) != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestTheLessonFollowsThePaper(t *testing.T) {
	t.Parallel()
	image, _ := demo.Lesson()
	d := drive(t, image, phases.Options{Paused: true, Pace: time.Second}, demo.LessonLabels())
	d.see("Fourteen blocks", "PNG1")
	for _, step := range [][]string{
		{"Step 1", "The survey reads"},
		{"Step 1", "becomes the exemplar", " D ", " E "},
		{"Step 2", "PNG1 <1,2>", "PNG2 <6,7>", "JPEG <3,4>"},
		{"Step 3", "C runs again", "PNG1 <1,2,5>", " s "},
		{"Step 3", "is merged"},
		{"Step 4", "solves", "PNG2 <6,7,10,11>"},
		{"Step 5", "empty"},
		{"The end", "3 validated"},
	} {
		d.press(right)
		d.see(step...)
	}
	if files := d.quit().Files; len(files) != 3 || files[2].Phase != core.PhaseF1 {
		t.Errorf("got %+v", files)
	}
}

func TestTheTrainerSetsThePaceAndQuitsWithACheckpoint(t *testing.T) {
	t.Parallel()
	d := drive(t, demoDisk(), phases.Options{Pace: 2 * time.Second}, nil)
	d.see("2s a step")
	d.press("<")
	d.see("5s a step")
	// The screen shows the pace at once, and the key to quit could overtake the command.
	for deadline := time.Now().Add(time.Minute); d.source.Snapshot().Pace != 5*time.Second && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	if c := d.quit(); c.Checkpointed.IsZero() || c.Phase == core.PhaseDone || d.source.Snapshot().Pace != 5*time.Second {
		t.Errorf("got %+v", c)
	}
}

func TestControlCIsAnInterrupt(t *testing.T) {
	t.Parallel()
	d := drive(t, halfPhoto(), phases.Options{Paused: true}, nil)
	d.see("PAUSED")
	d.press("\x03")
	if !errors.Is(<-d.ended, context.Canceled) {
		t.Error("the run was not interrupted")
	}
}

func TestEveryViewFillsEverySize(t *testing.T) {
	t.Parallel()
	d := drive(t, demoDisk(), phases.Options{Paused: true}, nil)
	for _, state := range []string{"[survey]", "[done]"} {
		for _, size := range [][2]int{{minWidth, minHeight}, {80, 24}, {131, 37}, {200, 60}} {
			d.resize(size[0], size[1])
			for tab, title := range []string{"Phases", "Map of", "Queue: ", "Files: "} {
				d.press(fmt.Sprint(tab + 1))
				d.see(state, title)
				if state == "[done]" && tab >= 2 {
					d.see("▶ ")
					d.press(enter)
					d.see("Blockvector")
				}
				d.press("?")
				d.see("Everywhere")
				d.press(down)
			}
		}
		d.press("p")
	}
	d.quit()
}
