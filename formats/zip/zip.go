// Package zip validates ZIP archives and the formats built on them. Section numbers are those of PKWARE's
// APPNOTE.TXT, version 6.3.
package zip

import (
	"strings"

	"sherd/core"
)

// Record signatures (section 4.3).
const (
	localFileHeader  = "PK\x03\x04"
	dataDescriptor   = "PK\x07\x08"
	directoryHeader  = "PK\x01\x02"
	zip64EndRecord   = "PK\x06\x06"
	zip64EndLocator  = "PK\x06\x07"
	endRecord        = "PK\x05\x06"
	splitMarker      = dataDescriptor // section 8.5.3
	unsplitMarker    = "PK00"         // section 8.5.4: meant to be split, but one segment was enough
	signatureLength  = 4
	signatureOpening = "PK"
)

const (
	maxSize = 32 << 30
	// maxInflated bounds the work that one archive can cause, whatever sizes it declares.
	maxInflated = 32 << 30
	// maxUnsized bounds the search for a data descriptor, which in a fragmented archive never succeeds.
	maxUnsized = 1 << 30
)

// Format declares ZIP to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "zip",
		Description: "ZIP archives, and Office, Visio, XPS, OpenDocument, EPUB, JAR and APK files",
		Extensions:  extensions(),
		Checks:      "every member's CRC-32 and sizes, the central directory against the local headers, and the end record",
		Limits: []string{
			"Stored, deflate, bzip2, LZMA and Zstandard members are decoded. Others, and encrypted ones, are checked by " +
				"structure only, and an archive with one of 4 KiB or more is PROMISING. " +
				"On a disk with smaller blocks, foreign data can go unnoticed in a shorter one.",
			"An archive that was updated by appending comes out with all its revisions, and is PROMISING if the update is " +
				"broken. If a revision ends exactly with a sector, an update that lies elsewhere goes unnoticed.",
			"A damaged archive comes out whole if its end record is found within 64 MiB of searching.",
			"No checksum covers comments, extra fields or the APK signing block. An archive with one of 4 KiB or more is " +
				"PROMISING, unless that is the archive's own comment and is text.",
			"Bytes after the end record's comment are left out, with a note if they hold ZIP records.",
			"Archives in several segments, with an encrypted directory, or behind a self-extractor are not recovered.",
			"An archive with members that its directory does not list is PROMISING.",
			"Several breaks in one member may not be found if its data is stored or does not compress.",
			"An archive may inflate to 32 GiB, and a member of undeclared size that is not inflated may hold 1 GiB.",
		},
		MaxSize: maxSize,
		Headers: []core.Signature{
			{Literal: localFileHeader},
			{Literal: splitMarker + localFileHeader},
			{Literal: unsplitMarker + localFileHeader},
			{Literal: endRecord + strings.Repeat("\x00", endRecordLength-signatureLength)}, // an empty archive
		},
		Footers:       []core.Signature{{Literal: endRecord}},
		NewValidator:  func() core.Validator { return &validator{inflatable: maxInflated} },
		Extent:        extent,
		Classes:       []core.Class{core.ClassDeflate},
		ValidateBlock: checksumBlock,
		Plan:          plan,
	}
}
