// Package gzip validates and reassembles gzip files. Section numbers are those of RFC 1952. BGZF is described in
// section 4.1 of the SAM specification.
package gzip

import "sherd/core"

const (
	// magic is ID1, ID2 and the only compression method (section 2.3.1).
	magic = "\x1f\x8b\x08"

	maxSize = 64 << 30
	// maxInflated bounds the work that one file can cause.
	maxInflated = 128 << 30
)

// Format declares gzip to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "gzip",
		Description: "gzip files, with one member or several, and BGZF",
		Extensions:  []string{"gz", "tgz", "bam"},
		Checks: "every member's header, header CRC, deflate stream, CRC-32 and size, " +
			"and the block sizes and end marker of BGZF",
		Limits: []string{
			"Without the optional header CRC nothing covers a member's name, time, comment or extra field. " +
				"A file with 4 KiB or more of those in one header is PROMISING.",
			"A damaged file comes out whole only if it is BGZF, or if the damaged member still inflates to its end.",
			"A first member that ends on a sector boundary, or within 4 bytes after one, is taken for a whole file; it is " +
				"PROMISING if another member follows. Members from one that starts on a sector can be taken for a file too.",
			"A file of several members is PROMISING if it ends at a sector boundary, is fragmented between two members, " +
				"or could be two files that touch.",
			"A BGZF file is PROMISING unless it has its end marker and starts as BAM, BCF, an index, FASTA, " +
				"FASTQ or a header line does, since any of its blocks looks like a start.",
			"Of two fragmented files that begin with the same data, " +
				"one can get the other's name and time if the other's start is lost.",
			"Two breaks within one deflate block may not be found if its data hardly compresses, " +
				"or if the encoder is zopfli or 7-Zip.",
			"A file may inflate to 128 GiB, and a name or comment may hold 64 KiB.",
		},
		MaxSize:      maxSize,
		Headers:      []core.Signature{{Pattern: `\x1f\x8b\x08[\x00-\x1f]`}},
		NewValidator: func() core.Validator { return new(validator) },
		NewGuide:     func() core.Validator { return &guide{validator: validator{audited: true}} },
		Extent:       extent,
		Classes:      []core.Class{core.ClassDeflate},
		Plan:         plan,
	}
}
