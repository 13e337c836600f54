// Package ole validates compound files ([MS-CFB]), and the Office documents, messages and installers stored in them.
//
// No checksum covers such a file. Its allocation table gives its length and the sectors of each stream, and the streams
// that have a known structure are checked against that.
package ole

import "sherd/core"

const (
	magic   = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
	maxSize = 16 << 30
)

// Format declares compound files to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "ole",
		Description: "OLE2 compound files: Word, Excel and PowerPoint 97-2003, Outlook messages, Windows installers",
		Extensions:  []string{"ole", "doc", "xls", "ppt", "msg", "msi"},
		Checks: "every allocated sector lies on exactly one chain of the right length; the directory is a tree; Word's tables and " +
			"text, Excel's and PowerPoint's records, message properties, property sets, pictures and cabinets hold",
		Limits: []string{
			"No checksum covers the file: foreign data can go unnoticed in free sectors, in text that it resembles, " +
				"and in encrypted, unknown or Word 6 streams.",
			"The file is taken to end with its last allocated sector. Free sectors after that make it PROMISING if they hold old tables, " +
				"and are otherwise lost without notice; a short last sector is filled up from the disk.",
			"A file is PROMISING if it has lost sectors, a damaged picture or attachment, or an end that nothing confirms, " +
				"and so is one of PowerPoint 95.",
			"The checks on encrypted Office packages and on Thumbs.db have met no real file.",
			"There is no reassembly.",
			"A directory may have 2^20 entries, and a file 2^22 runs of sectors.",
		},
		MaxSize:        maxSize,
		Headers:        []core.Signature{{Literal: magic}},
		NewValidator:   func() core.Validator { return &validator{} },
		ContiguousOnly: true,
	}
}
