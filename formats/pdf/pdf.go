// Package pdf validates and reassembles PDF files. Section numbers are those of ISO 32000-2.
package pdf

import "sherd/core"

const (
	signature = "%PDF-"
	maxSize   = 64 << 30
)

// Format declares PDF to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "pdf",
		Description: "PDF documents: plain, linearized, incrementally updated and encrypted",
		Extensions:  []string{"pdf"},
		Checks:      "the syntax of every object, every cross-reference entry against its object, Flate streams' Adler-32, and JPEG streams decode",
		Limits: []string{
			"No checksum covers dictionaries and strings. Unfiltered, LZW, CCITT, JBIG2, JPEG 2000 and run-length streams are not vouched for, and a join is PROMISING if a whole block of one lies next to it.",
			"Zeros or noise in unfiltered text are noticed, and zeros or text in encrypted data. Other foreign sectors in such streams mostly are not.",
			"An encrypted file is decrypted only if its user password is empty. Otherwise it is checked by structure, and is PROMISING if it has joins.",
			"A file whose update is cut off is PROMISING. If a revision ends exactly with a sector, an update that lies elsewhere goes unnoticed.",
			"No check tells apart the runs of two files whose objects lie at the same offsets up to the cut. A join is PROMISING if the disk shows any sign of such a twin, and can be wrong if it shows none.",
			"A file whose cross-reference entries or lengths are wrong is PROMISING, although readers repair it.",
			"Bytes before %PDF-, and all but white space after the last %%EOF, are left out.",
			"A file may have 2^23 objects nested 256 deep, and inflate to 4 GiB plus 64 times its size. A string may hold 16 MiB, a cross-reference stream 64 MiB, and a stream whose length is indirect 1 GiB.",
		},
		MaxSize:      maxSize,
		Headers:      []core.Signature{{Pattern: signature + `[12]\.[0-9]`}},
		NewValidator: func() core.Validator { return &validator{} },
		Plan:         plan,
		Classes:      []core.Class{core.ClassDeflate, core.ClassText, core.ClassJPEG},
	}
}
