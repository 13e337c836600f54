// Package formats lists the built-in formats. Each lives in a folder of its own.
package formats

import (
	"sherd/core"
	"sherd/formats/elf"
	"sherd/formats/flac"
	"sherd/formats/gif"
	"sherd/formats/jpeg"
	"sherd/formats/mkv"
	"sherd/formats/mp3"
	"sherd/formats/mpeg"
	"sherd/formats/ogg"
	"sherd/formats/ole"
	"sherd/formats/pdf"
	"sherd/formats/pe"
	"sherd/formats/png"
	"sherd/formats/sqlite"
	"sherd/formats/zip"
)

// All returns the built-in formats. Where two claim one header, the earlier is tried first.
func All() []core.Format {
	return []core.Format{
		png.Format(),
		jpeg.Format(),
		gif.Format(),
		zip.Format(),
		elf.Format(),
		mp3.Format(),
		pdf.Format(),
		ole.Format(),
		ogg.Format(),
		flac.Format(),
		mkv.Format(),
		mpeg.Format(),
		sqlite.Format(),
		pe.Format(),
	}
}
