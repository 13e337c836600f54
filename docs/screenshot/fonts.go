package main

import (
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
)

const fontFolder = "/usr/share/fonts/truetype/dejavu"

// fonts holds the regular face, the bold one, and one for symbols that those lack.
type fonts [3]font.Face

func loadFonts() (faces fonts, err error) {
	for i, name := range []string{"DejaVuSansMono.ttf", "DejaVuSansMono-Bold.ttf", "DejaVuSans.ttf"} {
		data, err := os.ReadFile(filepath.Join(fontFolder, name))
		if err != nil {
			return faces, fmt.Errorf("%w: install the package fonts-dejavu-core", err)
		}
		parsed, err := opentype.Parse(data)
		if err != nil {
			return faces, fmt.Errorf("%s: %w", name, err)
		}
		faces[i], err = opentype.NewFace(parsed, &opentype.FaceOptions{Size: 16.5, DPI: 72})
		if err != nil {
			return faces, err
		}
	}
	return faces, nil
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
