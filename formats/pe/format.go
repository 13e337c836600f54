// Package pe validates Windows and UEFI programs, as Microsoft's "PE Format" describes them.
//
// The headers give a file's length but for an overlay, which is data appended after linking. A signed file is covered
// by a digest and many others by a 16-bit checksum. In the rest, only the tables can be checked against the sections.
package pe

import (
	"sherd/core"
	"sherd/formats/gif"
	"sherd/formats/internal/embedded"
	"sherd/formats/internal/guest"
	"sherd/formats/jpeg"
	"sherd/formats/png"
	"sherd/formats/zip"
)

const maxSize = 4 << 30

// guests check the files among the resources.
var guests = embedded.Guests{
	JPEG: guest.Of(jpeg.Format()), PNG: guest.Of(png.Format()), GIF: guest.Of(gif.Format()), ZIP: guest.Of(zip.Format()),
}

// Format declares PE to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "pe",
		Description: "Windows and UEFI programs, libraries and drivers, and .NET assemblies",
		Extensions:  []string{"exe", "dll", "sys", "efi"},
		Checks: "the Authenticode digest, the header's checksum and an NSIS installer's CRC, where there are any; imports, " +
			"exports, relocations, resources, symbols, unwind tables and .NET methods agree with the sections; code is " +
			"not blank, noise or text",
		Limits: []string{
			"In a file with neither checksum nor signature, foreign data can go unnoticed among constants and variables, " +
				"and so can another program's code where no table points.",
			"Such a file is PROMISING if 4 KiB in a row have no check, as in packed programs, large tables of constants and " +
				"most that Go builds. A shorter stretch can be overwritten unnoticed.",
			"Data appended after linking is recovered only if it is signed or an NSIS payload. A file is PROMISING if its " +
				"checksum, a known installer's stub or the bytes after its end show more; other appended data is lost " +
				"without notice.",
			"A file that was changed after its checksum or signature was made is PROMISING, as are many packed or obfuscated " +
				"ones.",
			"A signature's digest is compared, but not who made it.",
			"There is no reassembly, but for gaps in a signed file or an NSIS installer that recovered files fill.",
			"The PE header must lie in the first 64 KiB, debug data or the symbols' names may take 256 MiB, and a method or " +
				"a list of exports 64 MiB. DOS and 16-bit programs are not recovered.",
		},
		MaxSize:        maxSize,
		Headers:        []core.Signature{{Literal: "MZ"}},
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         signedLength,
		ContiguousOnly: true,
	}
}
