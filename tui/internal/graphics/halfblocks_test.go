package graphics

import (
	"image"
	"image/color"
	"slices"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/muesli/termenv"
	"pgregory.net/rapid"

	_ "sherd/fixtures/seeded"
)

var profiles = []termenv.Profile{termenv.TrueColor, termenv.ANSI256, termenv.ANSI, termenv.Ascii}

// gradient returns a picture whose last quarter is still missing.
func gradient(width, height int) *image.RGBA {
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	for y := range height - height/4 {
		for x := range width {
			picture.SetRGBA(x, y, color.RGBA{uint8(x * 255 / width), uint8(y * 255 / height), 90, 255})
		}
	}
	return picture
}

func TestLinesFillTheirBoxExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := func(name string) int { return rapid.IntRange(0, 90).Draw(t, name) }
		picture := gradient(number("width"), number("height")).SubImage(image.Rect(1, 2, 99, 99)).(*image.RGBA)
		mark := Mark{image.Pt(number("x")-9, number("y")-9), rapid.Rune().Draw(t, "label"), rapid.Bool().Draw(t, "selected")}
		columns, rows, profile := number("columns"), number("rows"), rapid.SampledFrom(profiles).Draw(t, "profile")
		lines := HalfBlocks(picture, []Mark{mark}, columns, rows, profile)
		if len(lines) != rows {
			t.Fatalf("%d lines", len(lines))
		}
		for _, line := range lines {
			last := strings.LastIndexByte(line, ansi.ESC)
			if ansi.StringWidth(line) != columns ||
				last >= 0 && (profile == termenv.Ascii || !strings.HasPrefix(line[last:], reset)) {
				t.Fatalf("%q", line)
			}
		}
	})
}

func TestMissingPixelsKeepTheTerminalsBackground(t *testing.T) {
	picture := image.NewRGBA(image.Rect(0, 0, 2, 2))
	picture.SetRGBA(0, 0, color.RGBA{255, 0, 0, 255})
	for i, want := range []string{
		" \x1b[38;2;255;0;0m▀" + reset + "  ", " \x1b[38;5;196m▀" + reset + "  ", " \x1b[91m▀" + reset + "  ", " ░  ",
	} {
		if got := HalfBlocks(picture, nil, 4, 1, profiles[i])[0]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestSelectedMarkWinsASharedCell(t *testing.T) {
	marks := []Mark{{image.Pt(500, 300), '1', true}, {image.Pt(501, 301), '2', false}, {image.Pt(0, 0), '3', false}}
	got := HalfBlocks(image.NewRGBA(image.Rect(0, 0, 1000, 400)), marks, 5, 1, termenv.Ascii)
	if !slices.Equal(got, []string{"3[1] "}) {
		t.Errorf("%q", got)
	}
}

func BenchmarkHalfBlocks(b *testing.B) {
	picture := gradient(1200, 1000)
	for _, profile := range profiles {
		b.Run(profile.Name(), func(b *testing.B) {
			for b.Loop() {
				HalfBlocks(picture, nil, 120, 50, profile)
			}
		})
	}
}

func TestALabelThatWouldJoinItsNeighbourIsReplaced(t *testing.T) {
	if got := (Mark{Label: '\u0903'}).glyph(); got != "+" {
		t.Errorf("%q", got)
	}
}
