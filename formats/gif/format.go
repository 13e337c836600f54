// Package gif validates GIF87a and GIF89a files. Section numbers refer to the GIF89a specification.
package gif

import "sherd/core"

const signature87a, signature89a = "GIF87a", "GIF89a"

// Format declares GIF to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "gif",
		Description: "GIF 87a and 89a pictures and animations",
		Extensions:  []string{"gif"},
		Checks:      "block structure, legal LZW codes and colour indexes, and the exact pixel count of every frame",
		Limits: []string{
			"GIF has no checksum, so a change that keeps every code legal and every pixel count exact is not noticed.",
			"Nothing vouches for the bytes of colour tables, comments and application data.",
			"Nothing counts the frames of an animation, so a join between two frames could leave out whole ones unnoticed.",
			"A join outside image data keeps a file PROMISING, unless the next pixels suit the colour table or the last frame.",
			"A damaged file is written whole only if a small part of one frame's data is hit, and the other pixels add up.",
			"A pixel index beyond the colour table counts as damage, unless it is the transparent index.",
			"A file whose frames hold too few or too many pixels, or that has no trailer, is not VALIDATED " +
				"even if viewers show it.",
		},
		MaxSize:       1 << 30,
		Headers:       []core.Signature{{Literal: signature87a}, {Literal: signature89a}},
		NewValidator:  func() core.Validator { return &validator{} },
		Extent:        extent,
		ValidateBlock: validateBlock,
		NewGuide:      newGuide,
		Preview:       preview,
	}
}
