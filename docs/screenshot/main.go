// Command screenshot turns a tmux capture into a PNG. It is a module of its own, to keep font rendering out of sherd.
//
//	tmux capture-pane -p -e -N | go run -C docs/screenshot . "$PWD/OUT.png"
package main

import (
	"errors"
	"image/png"
	"io"
	"log"
	"os"
	"path/filepath"

	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: tmux capture-pane -p -e -N | screenshot OUT.png")
	}
	capture := must(io.ReadAll(os.Stdin))
	if len(capture) == 0 {
		log.Fatal("the capture on standard input is empty")
	}
	screen := render(parse(string(capture)), loadFonts())
	file := must(os.Create(os.Args[1]))
	if err := errors.Join(png.Encode(file, screen), file.Close()); err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

const fontFolder = "/usr/share/fonts/truetype/dejavu"

// fonts holds the regular face, the bold one, and one for symbols that those lack.
type fonts [3]font.Face

func loadFonts() (faces fonts) {
	for i, name := range []string{"DejaVuSansMono.ttf", "DejaVuSansMono-Bold.ttf", "DejaVuSans.ttf"} {
		data, err := os.ReadFile(filepath.Join(fontFolder, name))
		if err != nil {
			log.Fatalf("%v: install the package fonts-dejavu-core", err)
		}
		faces[i] = must(opentype.NewFace(must(opentype.Parse(data)), &opentype.FaceOptions{Size: 16.5, DPI: 72}))
	}
	return faces
}

func (f fonts) faceFor(c cell) font.Face {
	choices := []font.Face{f[1], f[0], f[2]}
	if !c.bold {
		choices = choices[1:]
	}
	for _, face := range choices {
		if _, has := face.GlyphAdvance(c.glyph); has {
			return face
		}
	}
	return f[0]
}
