// Package bmp validates Windows and OS/2 bitmap files.
package bmp

import (
	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/jpeg"
	"sherd/formats/png"
)

const maxSize = 4 << 30

// The guests check pixels that are a file of their own.
var jpegGuest, pngGuest = guest.Of(jpeg.Format()), guest.Of(png.Format())

// Format declares BMP to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "bmp",
		Description: "Windows and OS/2 bitmaps, in every header version",
		Extensions:  []string{"bmp"},
		Checks:      "the sizes agree with the dimensions, and the picture decodes or does not break at any sector boundary",
		Limits: []string{
			"Plain pixels have no checksum. Foreign data is found by statistics, which miss some and doubt a few true " +
				"files: see [raw data](raw-data.md).",
			"A file is PROMISING if its declared size is not that of its parts, give or take padding, or if a " +
				"row is longer than 1 MiB.",
			"A file is PROMISING if it ends in pixels that are too noisy or too blank to show a cut, or in a colour " +
				"profile whose last tag cannot be checked.",
			"The palette and the rest of a profile are not checked, nor are the colours in run-length data.",
			"OS/2 Huffman coding is PROMISING. OS/2 bitmap arrays and icons are not recovered, and " +
				"fragments are not searched for.",
		},
		MaxSize:        maxSize,
		Headers:        []core.Signature{{Pattern: `BM[\x00-\xff]{11}\x00[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\x00\x00\x00`}},
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         extent,
		ContiguousOnly: true,
	}
}
