// Package ole validates compound files ([MS-CFB]), and the Office documents, messages and installers stored in them.
//
// No checksum covers such a file. Its allocation table gives its length and the sectors of each stream, and the streams
// that have a known structure are checked against that.
package ole

import (
	"sherd/core"
	"sherd/formats/gif"
	"sherd/formats/internal/embedded"
	"sherd/formats/internal/guest"
	"sherd/formats/jpeg"
	"sherd/formats/pe"
	"sherd/formats/png"
	"sherd/formats/zip"
)

const (
	magic   = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
	maxSize = 16 << 30
)

// guests check pictures and attachments.
var guests = embedded.Guests{
	JPEG: guest.Of(jpeg.Format()), PNG: guest.Of(png.Format()), GIF: guest.Of(gif.Format()), ZIP: guest.Of(zip.Format()),
}

// peGuest checks the programs in an installer.
var peGuest = guest.Of(pe.Format())

// Format declares compound files to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "ole",
		Description: "OLE2 compound files: Office 97-2003, Visio, Publisher, Outlook messages, installers",
		Extensions:  extensions,
		Checks: "every allocated sector lies on exactly one chain of the right length; the directory is a tree; Word's " +
			"tables and text, Excel's and PowerPoint's records, Visio's tree of parts, Publisher's text, message " +
			"properties, property sets, pictures and cabinets hold",
		Limits: []string{
			"No checksum covers the file: foreign data can go unnoticed in free sectors, in text or a thumbnail that it " +
				"resembles, and in up to 64 KiB in a row of other data, such as a thumbnail or macros. In real files, about " +
				"one 4 KiB block in seven could be swapped for another OLE file's unnoticed, most of them in summary " +
				"information.",
			"The file is taken to end with its last allocated sector. Free sectors after that make it PROMISING if they hold " +
				"old tables, and are otherwise lost without notice.",
			"A short last sector is filled up from the disk. If that adds anything but one repeated byte, the file is " +
				"PROMISING, or has a note if it ends in the mini stream.",
			"A line break after the last sector is kept if zeros follow it, and makes the file PROMISING. " +
				"Otherwise it is left out, with a note.",
			"A damaged file comes out whole if the last sector of its FAT is there. If another file's FAT lies in that " +
				"place, it comes out as PROMISING with that one's length.",
			"A file is PROMISING if it has lost sectors, a damaged picture or attachment, over 64 KiB in a row that no check " +
				"reaches, or an end that nothing confirms. So is one of PowerPoint 95.",
			"An encrypted file is PROMISING, except a workbook, whose records stay visible. An encrypted docx, xlsx or pptx " +
				"is named .ole.",
			"Visio and Publisher have no public specification, so their checks follow what real files show.",
			"The checks on Thumbs.db, and the names .db, .msp and .mst, have met no real file.",
			"There is no reassembly.",
			"A directory may have 2^20 entries, and a file 2^22 runs of sectors.",
		},
		MaxSize:        maxSize,
		Headers:        []core.Signature{{Literal: magic}},
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         measure,
		ContiguousOnly: true,
	}
}
