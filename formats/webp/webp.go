// Package webp validates WebP pictures and animations (RFC 9649). It parses their coded data to the last bit,
// without making pixels of it.
package webp

import "sherd/core"

const (
	maxSize = 1 << 30
	// The work on a file is bounded by so many pixels, and so many more for each of its bytes.
	basePixels, pixelsPerByte = 1 << 29, 256
)

// Format declares WebP to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "webp",
		Description: "WebP pictures and animations, lossy and lossless",
		Extensions:  []string{"webp"},
		Checks:      "the chunk chain, and every frame and alpha plane decodes to its size and ends at its last bit",
		Limits: []string{
			"WebP has no checksum, and a lossless picture can fall back into step after an overwritten stretch. That is found " +
				"by statistics, which doubt some true files, and often miss a stretch shorter than 4 KiB: see " +
				"[raw data](raw-data.md).",
			"In Exif data, colour profiles and unknown chunks only zeros and text are noticed. " +
				"A file that ends in one is PROMISING, unless its last sector holds an Exif entry or ratio, or the end of " +
				"a thumbnail or text. Uncompressed alpha is checked by statistics.",
			"A file is PROMISING if its frames have more than 2^29 pixels plus 256 for each of its bytes, or if a " +
				"lossless one has over 4096 groups of codes or 2^22 tiles for them.",
			"Fragments are not searched for.",
		},
		MaxSize:        maxSize,
		Headers:        []core.Signature{{Pattern: `RIFF[\x00-\xff]{4}WEBPVP8[ LX]`}},
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         extent,
		ContiguousOnly: true,
	}
}
