package graphics

import (
	"bytes"
	"errors"
	"image"
	"io"
	"os"
	"slices"
	"strings"
	"time"
	"unicode"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
	"github.com/zeebo/xxh3"
	"golang.org/x/term"
)

const refreshInterval = 500 * time.Millisecond

// NewViewer returns a full-screen viewer for tea.Exec, which a key ends. Twice a second it calls next with the longer
// side of the room for the picture, in pixels. A nil picture leaves the screen as it is, and false ends the viewer.
func NewViewer(p Protocol, title string, next func(side int) (*image.RGBA, []Mark, bool)) tea.ExecCommand {
	return &viewer{protocol: p, title: Printable(ansi.Strip(title)), next: next, in: os.Stdin, out: os.Stdout}
}

// Printable keeps a file name or a message from sending commands to the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

type viewer struct {
	protocol Protocol
	title    string
	next     func(side int) (*image.RGBA, []Mark, bool)
	in       io.Reader
	out      io.Writer

	// What the screen shows. The pixels are hashed, since next may reuse its picture.
	window window
	bounds image.Rectangle
	marks  []Mark
	pixels uint64
}

func (v *viewer) SetStdin(in io.Reader)   { v.in = in }
func (v *viewer) SetStdout(out io.Writer) { v.out = out }
func (v *viewer) SetStderr(io.Writer)     {}

func (v *viewer) Run() (err error) {
	keys, ok := v.in.(*os.File)
	if !ok || v.protocol == None {
		return errors.New("this terminal has no graphics")
	}
	if fd := int(keys.Fd()); term.IsTerminal(fd) {
		mode, rawErr := term.MakeRaw(fd)
		if rawErr != nil {
			return rawErr
		}
		defer func() { err = errors.Join(err, term.Restore(fd, mode)) }()
	}
	defer func() {
		err = errors.Join(err, v.write(v.erase()+ansi.ShowCursor+ansi.ResetModeAltScreenSaveCursor))
	}()
	if err := v.write(ansi.SetModeAltScreenSaveCursor + ansi.HideCursor + v.blankPage(measure(v.out))); err != nil {
		return err
	}
	for {
		w := measure(v.out)
		room := v.protocol.room(w)
		picture, marks, ok := v.next(max(room.X, room.Y))
		if !ok {
			return nil
		}
		began := time.Now()
		if err := v.show(picture, marks, w); err != nil {
			return err
		}
		// A large sixel frame is costly, and the engine needs the processor more.
		if key, err := readWithin(keys, max(refreshInterval, 3*time.Since(began))); len(key) > 0 || err != nil {
			return err
		}
	}
}

// show draws over the last picture where it can, because erasing flickers.
func (v *viewer) show(picture *image.RGBA, marks []Mark, w window) error {
	if picture == nil || picture.Rect.Empty() {
		return nil
	}
	var frame bytes.Buffer
	pixels := xxh3.Hash(picture.Pix)
	if w != v.window || picture.Rect != v.bounds || !slices.Equal(marks, v.marks) {
		frame.WriteString(v.blankPage(w))
	} else if pixels == v.pixels {
		return nil
	}
	v.window, v.bounds, v.marks, v.pixels = w, picture.Rect, slices.Clone(marks), pixels
	if err := v.protocol.drawPicture(&frame, picture, marks, w); err != nil {
		return err
	}
	return v.write(ansi.SetModeSynchronizedOutput + frame.String() + ansi.ResetModeSynchronizedOutput)
}

func (v *viewer) blankPage(w window) string {
	return v.erase() + ansi.CursorHomePosition + "\x1b[1m" + ansi.Truncate(v.title, w.cells.X, "…") + reset +
		ansi.CursorPosition(1, w.cells.Y) + ansi.Truncate("any key returns", w.cells.X-1, "")
}

func (v *viewer) erase() string {
	if v.protocol == Kitty {
		return kittyDelete + ansi.EraseEntireScreen
	}
	return ansi.EraseEntireScreen
}

func (v *viewer) write(text string) error {
	_, err := io.WriteString(v.out, text)
	return err
}

// window is the size of the terminal in cells, and of a cell in pixels.
type window struct{ cells, cell image.Point }

// measure assumes a small terminal and a small font where it is not told, since too large a picture would scroll.
func measure(out io.Writer) window {
	w := window{image.Pt(80, 24), image.Pt(6, 12)}
	file, ok := out.(*os.File)
	if !ok {
		return w
	}
	cells, pixels := sizeOf(file)
	if cells.X == 0 || cells.Y == 0 {
		return w
	}
	w.cells = cells
	if pixels.X >= cells.X && pixels.Y >= cells.Y {
		w.cell = image.Pt(pixels.X/cells.X, pixels.Y/cells.Y)
	}
	return w
}
