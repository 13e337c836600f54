// Package jpeg validates JPEG files, and the pictures and videos that cameras append to them.
//
// Section, table and figure numbers refer to ITU-T T.81 unless another source is named.
package jpeg

import (
	"sherd/core"
	"sherd/formats/internal/bmff"
	"sherd/formats/internal/guest"
	"sherd/formats/png"
)

const maxSize = 1 << 30

// pngGuest checks an appended depth map.
var pngGuest = guest.Of(png.Format())

var videoGuest = newVideoGuest()

// newVideoGuest returns what checks the video of a motion photo. It is not mp4.Format, of which JPEG is a guest.
func newVideoGuest() *guest.Format {
	frames := core.Format{NewValidator: func() core.Validator { return &validator{} }}
	family := bmff.NewFamily("moov", func([]byte) string { return "mp4" }, frames, png.Format())
	return new(guest.Of(family.Declare(core.Format{})))
}

// Format declares JPEG to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "jpeg",
		Description: "JPEG pictures: baseline, progressive, MPO and motion photos",
		Extensions:  []string{"jpg", "mpo"},
		Checks:      "every scan Huffman-decodes to exactly its MCU count and ends at the next marker",
		Limits: []string{
			"JPEG has no checksum: damage that keeps the MCU count, or lies inside opaque metadata, can go unnoticed.",
			"In the refinement scans of a progressive picture, even an overwritten sector sometimes keeps the count.",
			"Arithmetic-coded pictures are checked by structure only, and are PROMISING.",
			"So is a file with a declared part of an unknown type, or with 4 KiB of Samsung trailer beside its video.",
			"So is one whose appended video has a join, or ends in its media data.",
			"A video of 4 KiB or more must pass the checks of MP4, and all its samples must decode.",
			"Hierarchical JPEG, JPEG-LS and streams without quantisation tables are not recovered.",
			"Bytes after EOI are kept if MPF, XMP, a Minolta maker note or a Samsung trailer accounts for them.",
			"So is a PNG, an MP4 or a JPEG of another size that starts in the sector where the picture ends.",
			"Other bytes after EOI are left out. A note says so, unless the rest of that sector is only padding.",
			"Padding before a trailing part, up to 1 MiB, is kept unchecked.",
			"A join outside the scans keeps a file PROMISING, unless a thumbnail, a refinement scan or a declared length ties " +
				"it.",
			"A damaged picture is written whole only if its header is sound, and an MCU count or a refinement shows its end.",
			"A file whose declared trailing part is not in its place ends before that part. " +
				"It is PROMISING if the part should have started in a later sector.",
		},
		MaxSize:       maxSize,
		Headers:       []core.Signature{{Literal: signature}},
		Footers:       []core.Signature{{Literal: "\xff\xd9"}},
		NewValidator:  func() core.Validator { return &validator{trailer: trailer{videoGuest: videoGuest}} },
		NewGuide:      func() core.Validator { return &guide{validator: validator{trailer: trailer{videoGuest: videoGuest}}} },
		Extent:        extent,
		Preview:       preview,
		Lookalikes:    true,
		Classes:       []core.Class{core.ClassJPEG},
		ValidateBlock: validateBlock,
	}
}
