package tui

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"sherd/formats"
	"sherd/phases"
)

// driver runs the real program, and types to it as a terminal would.
type driver struct {
	*testing.T
	source   source
	out      string
	keyboard *io.PipeWriter
	ended    chan error

	lock   sync.Mutex
	latest string
	size   tea.WindowSizeMsg
}

// watched passes the app's frames to the driver, and the driver's window size to the app.
type watched struct {
	*app
	driver *driver
}

func (w watched) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	w.driver.lock.Lock()
	defer w.driver.lock.Unlock()
	w.app.Update(w.driver.size)
	_, cmd := w.app.Update(msg)
	w.driver.latest = w.View()
	return w, cmd
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openEngine(t testing.TB, image []byte, options phases.Options) (*phases.Engine, string) {
	dir := t.TempDir()
	options.Out, options.Interactive = filepath.Join(dir, "case"), true
	if image != nil {
		options.Image = filepath.Join(dir, "\x1b]0;owned\a.img")
		must(t, os.WriteFile(options.Image, image, 0o400))
	}
	if options.Formats == nil {
		options.Formats = formats.All()
	}
	engine, err := phases.New(options)
	must(t, err)
	return engine, options.Out
}

// drive puts the screen on the real engine.
func drive(t *testing.T, image []byte, options phases.Options, lesson []string) *driver {
	engine, out := openEngine(t, image, options)
	d := driveSource(t, engine, lesson)
	d.out = out
	return d
}

func driveSource(t *testing.T, from source, lesson []string) *driver {
	input, keyboard := io.Pipe()
	d := &driver{T: t, source: from, keyboard: keyboard, ended: make(chan error, 1)}
	d.resize(80, 24)
	go func() {
		d.ended <- run(t.Context(), from, func(a *app) tea.Model {
			a.openLesson(lesson)
			return watched{a, d}
		}, tea.WithInput(input), tea.WithOutput(io.Discard))
		close(d.ended)
	}()
	t.Cleanup(func() {
		if err := <-d.ended; err != nil && !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
		_ = keyboard.Close()
	})
	return d
}

const (
	enter, escape = "\r", "\x1b"
	down, right   = "\x1b[B", "\x1b[C"
)

func (d *driver) press(keys ...string) {
	d.Helper()
	for _, key := range keys {
		_, err := io.WriteString(d.keyboard, key)
		must(d, err)
	}
}

func (d *driver) resize(width, height int) {
	d.lock.Lock()
	defer d.lock.Unlock()
	d.size = tea.WindowSizeMsg{Width: width, Height: height}
}

// see waits until the screen shows all the texts, and checks that it is sound.
func (d *driver) see(texts ...string) string {
	d.Helper()
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(2 * time.Millisecond) {
		d.lock.Lock()
		raw, size := d.latest, d.size
		d.lock.Unlock()
		screen := ansi.Strip(raw)
		lines := strings.Split(screen, "\n")
		absent := func(text string) bool { return !strings.Contains(screen, text) }
		misfits := func(line string) bool { return ansi.StringWidth(line) != size.Width }
		if len(lines) == size.Height && !slices.ContainsFunc(texts, absent) {
			if strings.Contains(raw, "\x1b]") || slices.ContainsFunc(lines, misfits) {
				d.Fatalf("a line is not %d wide, or a name is not escaped:\n%s", size.Width, screen)
			}
			return screen
		}
		if time.Now().After(deadline) {
			d.Fatalf("want %q on\n%s", texts, screen)
		}
	}
}

// quit ends the run, and returns the case.
func (d *driver) quit() *phases.Case {
	d.Helper()
	d.press("q")
	must(d, <-d.ended)
	c, err := phases.Inspect(d.out)
	must(d, err)
	return c
}
