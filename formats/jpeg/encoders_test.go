package jpeg

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"sherd/fixtures/picture"
	"sherd/fixtures/testenv"
)

// portablePixmaps returns an ordinary picture and the extremes: the longest codes, the longest runs, the least data.
func portablePixmaps() map[string][]byte {
	pixmap := func(width, height int, pixels []byte) []byte {
		return append(fmt.Appendf(nil, "P6 %d %d 255\n", width, height), pixels...)
	}
	var landscape []byte
	for i, level := range picture.Landscape(3, 150, 101).Pix {
		if i%4 != 3 {
			landscape = append(landscape, level)
		}
	}
	stark := noise(64 * 64 * 3)
	for i := range stark {
		stark[i] = -(stark[i/3*3] & 1)
	}
	return map[string][]byte{
		"landscape": pixmap(150, 101, landscape),
		"stark":     pixmap(64, 64, stark),
		"black":     pixmap(800, 600, make([]byte, 800*600*3)),
		"dot":       pixmap(1, 1, []byte{255, 255, 255}),
	}
}

func pipe(t *testing.T, input []byte, tool, arguments string) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), tool, strings.Fields(arguments)...)
	command.Stdin = bytes.NewReader(input)
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v", tool, arguments, err)
	}
	return output
}

func TestCjpeg(t *testing.T) {
	cjpeg := testenv.Tool(t, "cjpeg", "libjpeg-turbo-progs")
	for name, pixmap := range portablePixmaps() {
		for _, arguments := range []string{
			"-quality 1", "-quality 100 -sample 1x1", "-optimize -sample 4x2", "-grayscale -sample 2x2", "-rgb -restart 1B",
			"-progressive -quality 100", "-progressive -quality 5", "-progressive -restart 1 -sample 1x2",
		} {
			t.Run(name+arguments, func(t *testing.T) {
				data := pipe(t, pixmap, cjpeg, arguments)
				wantWhole(t, validate(data, make([]byte, 100)), len(data), 0)
			})
		}
	}
}

func TestJpegtran(t *testing.T) {
	jpegtran := testenv.Tool(t, "jpegtran", "libjpeg-turbo-progs")
	// Reading the samples also shows that libjpeg finds nothing to warn about in them.
	for _, name := range []string{"progressive", "fill-bytes", "odd-sampling", "cmyk", "several-scans", "no-dht"} {
		for _, arguments := range []string{"-optimize -rotate 90", "-progressive -restart 3B"} {
			data := pipe(t, sample(name), jpegtran, arguments)
			wantWhole(t, validate(data), len(data), 0)
		}
	}
}

func TestArithmeticCodingIsWholeAndInDoubt(t *testing.T) {
	jpegtran := testenv.Tool(t, "jpegtran", "libjpeg-turbo-progs")
	for _, arguments := range []string{"-arithmetic", "-arithmetic -progressive -restart 2"} {
		data := pipe(t, sample("restarts"), jpegtran, arguments)
		wantDoubted(t, validate(data, noise(5000)), len(data), arithmeticCoding)
	}
}

func TestImageMagick(t *testing.T) {
	convert := testenv.Tool(t, "convert", "imagemagick")
	data := pipe(t, portablePixmaps()["landscape"], convert, "ppm:- -quality 92 jpg:-")
	wantWhole(t, validate(data), len(data), 0)
}
