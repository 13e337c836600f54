// Package pdf validates and reassembles PDF files. Section numbers are those of ISO 32000-2.
package pdf

import (
	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/jpeg"
)

const (
	signature = "%PDF-"
	version   = `[12]\.[0-9]`
	maxSize   = 64 << 30
)

// jpegGuest checks streams with the DCTDecode filter.
var jpegGuest = guest.Of(jpeg.Format())

// Format declares PDF to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "pdf",
		Description: "PDF documents: plain, linearized, incrementally updated and encrypted",
		Extensions:  []string{"pdf"},
		Checks: "the syntax of every object, every cross-reference entry against its object, Flate streams' Adler-32, " +
			"and JPEG streams decode",
		Limits: []string{
			"No checksum covers dictionaries and strings, or unfiltered text and LZW streams. Zeros or noise in " +
				"those are noticed, and other text mostly is not. " +
				"A join is PROMISING if a whole block of one lies next to it.",
			"CCITT, JBIG2, JPEG 2000, run-length and unfiltered binary streams are not checked, nor are binary strings or " +
				"Flate streams that lack their Adler-32. A file with one of 4 KiB or more is PROMISING, unless an ASCII " +
				"filter makes it text. On a disk with smaller blocks, foreign data can go unnoticed in a shorter one.",
			"An encrypted file is decrypted only if its user password is empty. Otherwise it is checked by structure, " +
				"and is PROMISING if it has joins or a stream of 4 KiB or more.",
			"A file whose update is cut off is PROMISING. If a revision ends exactly with a sector, " +
				"an update that lies elsewhere goes unnoticed.",
			"No check tells apart the runs of two files whose objects lie at the same offsets up to the cut. " +
				"A join is PROMISING if the disk shows any sign of such a twin, and can be wrong if it shows none.",
			"A file whose cross-reference entries or lengths are wrong is PROMISING, although readers repair it.",
			"A damaged file comes out whole if its objects lead to its trailer, or if a trailer within 64 MiB of the damage " +
				"points back at its table.",
			"Only a byte-order mark may come before %PDF-. All but white space after the last %%EOF is left out.",
			"A file may have 2^23 objects nested 256 deep, and inflate to 4 GiB plus 64 times its size. " +
				"A string may hold 16 MiB, a cross-reference stream 64 MiB, and a stream whose length is indirect 1 GiB, " +
				"or 16 MiB if nothing checks it.",
		},
		MaxSize:      maxSize,
		Headers:      []core.Signature{{Pattern: signature + version}, {Pattern: `\xef\xbb\xbf` + signature + version}},
		NewValidator: func() core.Validator { return &validator{} },
		Extent:       extent,
		Plan:         plan,
		Classes:      []core.Class{core.ClassDeflate, core.ClassText, core.ClassJPEG},
	}
}
