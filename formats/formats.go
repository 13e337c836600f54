// Package formats lists the built-in formats. Each lives in a folder of its own.
package formats

import (
	"sherd/core"
	sevenzip "sherd/formats/7z"
	"sherd/formats/avi"
	"sherd/formats/bmp"
	"sherd/formats/cr3"
	"sherd/formats/elf"
	"sherd/formats/flac"
	"sherd/formats/gif"
	"sherd/formats/gzip"
	"sherd/formats/heif"
	"sherd/formats/jpeg"
	"sherd/formats/mkv"
	"sherd/formats/mp3"
	"sherd/formats/mp4"
	"sherd/formats/mpeg"
	"sherd/formats/ogg"
	"sherd/formats/ole"
	"sherd/formats/pdf"
	"sherd/formats/pe"
	"sherd/formats/png"
	"sherd/formats/rar"
	"sherd/formats/sqlite"
	"sherd/formats/tiff"
	"sherd/formats/wav"
	"sherd/formats/webp"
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
		mp4.Format(),
		heif.Format(),
		cr3.Format(),
		pdf.Format(),
		tiff.Format(),
		wav.Format(),
		avi.Format(),
		webp.Format(),
		ole.Format(),
		ogg.Format(),
		flac.Format(),
		mkv.Format(),
		mpeg.Format(),
		gzip.Format(),
		sevenzip.Format(),
		rar.Format(),
		sqlite.Format(),
		pe.Format(),
		bmp.Format(),
	}
}
