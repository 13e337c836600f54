// Package sevenzip validates 7z archives. Names are those of 7zFormat.txt and Methods.txt in the LZMA SDK.
package sevenzip

import (
	"sherd/core"
	"sherd/formats/internal/unpack"
)

const (
	// signature ends in the major version.
	signature = "7z\xbc\xaf\x27\x1c\x00"

	maxSize = 256 << 30
	// maxHeader bounds a header, encoded or not, and maxItems its folders, and its streams.
	maxHeader, maxItems = 256 << 20, 4 << 20
)

// Format declares 7z to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "7z",
		Description: "7z archives",
		Extensions:  []string{"7z"},
		Checks:      "the CRCs of the start header and the header, encoded or not, and every member's CRC-32",
		Limits: []string{
			"Copy, LZMA, LZMA2, PPMd, Deflate, BZip2, Delta, BCJ2 and the x86, ARM, Thumb, ARM64, PowerPC and SPARC filters " +
				"are decoded; other methods are checked by structure only.",
			"An archive is PROMISING if 4 KiB or more of it in one stretch is encrypted, or packed by another method. " +
				"On a disk with smaller blocks, foreign data can go unnoticed in a shorter one.",
			"Archives in several volumes or behind a self-extractor are not recovered.",
			"The header comes last, so an archive is decoded in one step, which cannot be interrupted.",
			"Only an archive in two pieces is reassembled, and only if its data can be decoded.",
			unpack.Limits,
			"PPMd, which decodes slowly, counts 16 times towards that. A header may hold 256 MiB and 4 million members.",
		},
		MaxSize:      maxSize,
		Headers:      []core.Signature{{Literal: signature}},
		NewValidator: func() core.Validator { return new(validator) },
		Extent:       extent,
		Classes:      []core.Class{core.ClassRandom},
		Plan:         unpack.Plan(gapOf),
	}
}
