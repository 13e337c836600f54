// Package jpeg validates JPEG files, and the pictures and videos that cameras append to them.
//
// Section, table and figure numbers refer to ITU-T T.81 unless another source is named.
package jpeg

import "sherd/core"

const maxSize = 1 << 30

// Format declares JPEG to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "jpeg",
		Description: "JPEG pictures: baseline, progressive, MPO and motion photos",
		Extensions:  []string{"jpg", "mpo"},
		Checks:      "every scan Huffman-decodes to exactly its MCU count and ends at the next marker",
		Limits: []string{
			"JPEG has no checksum: damage that keeps the MCU count, or lies inside opaque metadata, can go unnoticed.",
			"Arithmetic-coded and lossless pictures, and appended videos, are checked by structure only.",
			"Hierarchical JPEG, JPEG-LS and streams without quantisation tables are not recovered.",
			"Bytes after EOI are kept only if MPF, XMP, a Minolta maker note or a Samsung trailer accounts for them.",
			"Padding before a trailing part, up to 1 MiB, is kept unchecked; a video that ends in media data is PROMISING.",
			"A file whose declared trailing part is not in its place ends before that part. It is PROMISING if the part should have started in a later sector.",
		},
		MaxSize:       maxSize,
		Headers:       []core.Signature{{Literal: signature}},
		Footers:       []core.Signature{{Literal: "\xff\xd9"}},
		NewValidator:  func() core.Validator { return &validator{} },
		NewGuide:      func() core.Validator { return &guide{} },
		Preview:       preview,
		Lookalikes:    true,
		Classes:       []core.Class{core.ClassJPEG},
		ValidateBlock: validateBlock,
	}
}
