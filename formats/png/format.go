// Package png validates and reassembles PNG and APNG files. Section numbers refer to the PNG specification, third
// edition.
package png

import (
	"hash/crc32"

	"sherd/core"
)

const (
	signature = "\x89PNG\r\n\x1a\n"
	// footer is the whole IEND chunk, which never varies.
	footer = "\x00\x00\x00\x00IEND\xae\x42\x60\x82"

	// maxOtherChunk bounds chunks that hold no image data. It is below any length that text can spell.
	maxOtherChunk = 128 << 20
	// maxInflated bounds the output that one file may cost, over all its frames.
	maxInflated = 2 << 30
)

// Format declares PNG to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "png",
		Description: "PNG pictures and APNG animations",
		Extensions:  []string{"png"},
		Checks:      "chunk order and every CRC; if reassembled, also inflate, filter types, the exact image size and Adler-32",
		Limits: []string{
			"A contiguous file whose CRCs all hold is not inflated, so a fault that its encoder made is not noticed.",
			"Only its CRC vouches for a chunk that holds no image data, and such a chunk may be at most 128 MiB.",
			"At most 2 GiB is inflated for one file, and a reassembled file that needs more stays PROMISING.",
			"A chunk without image data is reassembled across at most three breaks, and the more it has, the " +
				"nearer its pieces must lie.",
			"Files with the same image data that differ both before and after it can be joined to each other's end if the " +
				"true one is lost, or the wrong one is the next free block.",
			"A join outside the image data keeps a file PROMISING if another file could go on from it and pass every CRC.",
			"A damaged file is written whole only if its lengths lead to IEND, and it inflates across a damaged inner IDAT.",
			"Bytes after IEND are not part of the file.",
		},
		MaxSize:       4 << 30,
		Headers:       []core.Signature{{Literal: signature}},
		Footers:       []core.Signature{{Literal: footer}},
		NewValidator:  func() core.Validator { return &validator{} },
		Extent:        extent,
		Classes:       []core.Class{core.ClassDeflate},
		ValidateBlock: validateBlock,
		NewGuide:      func() core.Validator { return newGuide() },
		Plan:          plan,
		Preview:       preview,
	}
}

// validateBlock keeps the block's CRC, from which the CRC of any run of blocks follows. It leaves the confidence
// alone, because stored blocks and private chunks can hold any bytes at all.
func validateBlock(block []byte, prior core.Confidence) (core.Confidence, core.BlockState) {
	return prior, core.BlockState(crc32.ChecksumIEEE(block))
}
