//go:build linux

package graphics

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/png"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/ansi/sixel"
	"golang.org/x/sys/unix"
)

func succeed[T comparable](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// openTerminal returns both ends of a pseudo-terminal, and checks afterwards that it is back in its first mode.
func openTerminal(t *testing.T) (emulator, device *os.File) {
	emulator = succeed(os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0))
	succeed(0, unix.IoctlSetPointerInt(int(emulator.Fd()), unix.TIOCSPTLCK, 0))
	number := succeed(unix.IoctlGetInt(int(emulator.Fd()), unix.TIOCGPTN))
	device = succeed(os.OpenFile("/dev/pts/"+strconv.Itoa(number), os.O_RDWR|unix.O_NOCTTY, 0))
	mode := func() unix.Termios { return *succeed(unix.IoctlGetTermios(int(device.Fd()), unix.TCGETS)) }
	before := mode()
	t.Cleanup(func() {
		if mode() != before {
			t.Error("the terminal's mode was not restored")
		}
		device.Close()
		emulator.Close()
	})
	return emulator, device
}

func TestDetectBelievesTheAnswerUnlessToldOtherwise(t *testing.T) {
	const sixels = "\x1b[?63;1;4;6c"
	for name, test := range map[string]struct {
		answer, variable, value string
		want                    Protocol
	}{
		"kitty":    {answer: kittyOK + "\x1b\\" + sixels, want: Kitty},
		"sixel":    {answer: sixels, want: Sixel},
		"class 4":  {answer: "\x1b[?4;6;42c"},
		"silent":   {},
		"tmux":     {sixels, "TMUX", "1", None},
		"NO_COLOR": {sixels, "NO_COLOR", "1", None},
		"override": {sixels, "SHERD_GRAPHICS", "kitty", Kitty},
	} {
		t.Run(name, func(t *testing.T) {
			for _, variable := range []string{"TERM", "TMUX", "STY", "NO_COLOR", "SHERD_GRAPHICS"} {
				t.Setenv(variable, "")
			}
			if test.variable != "" {
				t.Setenv(test.variable, test.value)
			}
			emulator, device := openTerminal(t)
			go func() {
				if _, err := emulator.Read(make([]byte, 99)); err == nil {
					_, _ = emulator.WriteString(test.answer)
				}
			}()
			if got := Detect(device, device); got != test.want {
				t.Errorf("got protocol %d", got)
			}
		})
	}
}

// decodeFrames returns the pictures in a viewer's output.
func decodeFrames(output string) (frames []image.Image) {
	for _, found := range regexp.MustCompile(`\x1bP[\d;]*q([^\x1b]*)`).FindAllStringSubmatch(output, -1) {
		// The decoder drops the sixels that follow a repeat, unless something that it ignores comes between.
		data := regexp.MustCompile(`!\d+.`).ReplaceAllString(found[1], "$0 ")
		frames = append(frames, succeed(new(sixel.Decoder).Decode(strings.NewReader(data))))
	}
	payload := ""
	for _, found := range regexp.MustCompile(`\x1b_G([^;\x1b]*);?([^\x1b]*)`).FindAllStringSubmatch(output, -1) {
		payload += found[2]
		if payload != "" && !strings.Contains(found[1], "m=1") {
			frames = append(frames, succeed(png.Decode(base64.NewDecoder(base64.StdEncoding, strings.NewReader(payload)))))
			payload = ""
		}
	}
	return frames
}

// tiled gives the opaque pixels of each square the colour of its corner. The sixel encoder chooses its palette in map
// order once there are over 256 colours, so only a picture with fewer comes out the same every time.
func tiled(picture *image.RGBA, side int) *image.RGBA {
	for y := range picture.Rect.Dy() {
		for x := range picture.Rect.Dx() {
			if picture.RGBAAt(x, y).A == 255 {
				picture.SetRGBA(x, y, picture.RGBAAt(x-x%side, y-y%side))
			}
		}
	}
	return picture
}

func TestViewerRedrawsOnlyWhatChangedAndCleansUp(t *testing.T) {
	for protocol, erase := range map[Protocol]string{Kitty: kittyDelete, Sixel: ansi.EraseEntireScreen} {
		emulator, device := openTerminal(t)
		picture, calls := image.NewRGBA(image.Rect(0, 0, 480, 240)), 0
		viewer := NewViewer(protocol, "photo\a", func(int) (*image.RGBA, []Mark, bool) {
			calls++
			if calls == 3 {
				copy(picture.Pix, tiled(gradient(480, 240), 120).Pix)
				succeed(emulator.WriteString("x"))
			}
			return picture, []Mark{{image.Pt(100, 100), '1', true}}, true
		})
		var output bytes.Buffer
		viewer.SetStdin(device)
		viewer.SetStdout(&output)
		succeed(0, viewer.Run())

		written := output.String()
		frames := decodeFrames(written)
		if len(frames) != 2 || frames[1].Bounds() != picture.Rect {
			t.Fatalf("protocol %d: %d frames", protocol, len(frames))
		}
		for at, want := range map[image.Point]rgb{
			{240, 120}: {127, 127, 90}, {105, 100}: {255, 255, 0}, {0, 239}: {120, 120, 120},
		} {
			r, g, b, _ := frames[1].At(at.X, at.Y).RGBA()
			if got := (rgb{int(r >> 8), int(g >> 8), int(b >> 8)}); got.distance(want) > 2500 {
				t.Errorf("protocol %d: %v is %v, want %v", protocol, at, got, want)
			}
		}
		end := written[len(written)-60:]
		if strings.Contains(written, "\a") || !strings.Contains(end, erase) ||
			!strings.HasSuffix(end, ansi.ResetModeAltScreenSaveCursor) {
			t.Errorf("protocol %d: ends with %q", protocol, end)
		}
	}
}

func BenchmarkFrame(b *testing.B) {
	picture := gradient(1200, 900)
	for name, protocol := range map[string]Protocol{"kitty": Kitty, "sixel": Sixel} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				succeed(0, protocol.drawPicture(new(bytes.Buffer), picture, nil, window{image.Pt(120, 40), image.Pt(10, 20)}))
			}
		})
	}
}
