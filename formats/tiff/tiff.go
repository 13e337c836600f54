// Package tiff validates TIFF and BigTIFF pictures, and the camera raw formats that are built on TIFF. Section
// numbers are those of TIFF Revision 6.0.
package tiff

import (
	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/ifd"
	"sherd/formats/jpeg"
)

const (
	maxSize        = 256 << 30
	maxDirectories = 1 << 17
	maxEntries     = 4096
	// A file's strips may decode to so many bytes, and so many more for each of its own.
	baseDecoded, decodedPerByte = 1 << 28, 2048
	// maxCopied bounds a strip that must be in memory to be decoded.
	maxCopied = 256 << 20
)

// Two makers start their raw files with four bytes of their own.
const panasonic = "IIU\x00"

var olympus = []string{"IIRO", "IIRS", "MMOR"}

// jpegGuest checks previews, and strips that are coded as JPEG.
var jpegGuest = guest.Of(jpeg.Format())

// Format declares TIFF to the engine.
func Format() core.Format {
	headers := []core.Signature{
		{Literal: ifd.Little}, {Literal: ifd.Big}, {Literal: panasonic},
		{Literal: ifd.Little64 + "\x08\x00\x00\x00"}, {Literal: ifd.Big64 + "\x00\x08\x00\x00"},
	}
	for _, magic := range olympus {
		headers = append(headers, core.Signature{Literal: magic})
	}
	return core.Format{
		Name:        "tiff",
		Description: "TIFF and BigTIFF pictures, and DNG, CR2, NEF, ARW, ORF and RW2 camera files",
		Extensions:  []string{"tif", "dng", "cr2", "nef", "arw", "orf", "rw2"},
		Checks: "every directory and value is in place, previews decode, and every strip and tile decodes to its size or " +
			"does not break at a sector boundary",
		Limits: []string{
			"Uncompressed pixels have no checksum. Foreign data is found by statistics, which miss some and doubt a few true " +
				"files: see [raw data](raw-data.md).",
			"PackBits, LZW, Deflate, Zstandard, JPEG, lossless JPEG and CCITT Group 4 and one-dimensional Group 3 are " +
				"decoded. Of these only Deflate has a checksum. The Group 4 decoder refuses a few sound files, which are then " +
				"PROMISING.",
			"Other Group 3 data is checked by its count of lines. A file in any other coding is PROMISING, and so are " +
				"compressed NEF and ARW files, ORF and RW2.",
			"No whole camera file has been met, only the starts of real CR2, NEF, ARW, DNG and RW2 files; no real ORF at all. " +
				"The length of RW2 data is inferred from the sensor's size, at rates that no whole file has confirmed.",
			"A file ends with the last part that a directory names. Padding and editors' trailers after it are left out; " +
				"bytes between parts and most metadata are not checked.",
			"A file is PROMISING if it ends in pixels that are too noisy or too blank to show a cut, or in a sector that " +
				"holds only unchecked metadata.",
			"A file may have 131,072 directories of 4,096 entries. It is PROMISING if it leaves tiles out, decodes to more " +
				"than 256 MiB plus 2,048 times its size, or has a JPEG strip over 256 MiB or a Zstandard window over 8 MiB.",
			"A header without a picture of its own, as in Exif data, is no file. Fragments are not searched for.",
		},
		MaxSize:        maxSize,
		Headers:        headers,
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         extent,
		ContiguousOnly: true,
	}
}

// Tags of TIFF 6.0, its supplements, Exif and DNG.
const (
	imageWidth          ifd.Tag = 256
	imageLength         ifd.Tag = 257
	bitsPerSample       ifd.Tag = 258
	compression         ifd.Tag = 259
	photometric         ifd.Tag = 262
	fillOrder           ifd.Tag = 266
	stripOffsets        ifd.Tag = 273
	samplesPerPixel     ifd.Tag = 277
	rowsPerStrip        ifd.Tag = 278
	stripByteCounts     ifd.Tag = 279
	xResolution         ifd.Tag = 282
	yResolution         ifd.Tag = 283
	planarConfiguration ifd.Tag = 284
	t4Options           ifd.Tag = 292
	software            ifd.Tag = 305
	whitePoint          ifd.Tag = 318
	chromaticities      ifd.Tag = 319
	colorMap            ifd.Tag = 320
	tileWidth           ifd.Tag = 322
	tileLength          ifd.Tag = 323
	tileOffsets         ifd.Tag = 324
	tileByteCounts      ifd.Tag = 325
	subIFDs             ifd.Tag = 330
	sampleFormat        ifd.Tag = 339
	jpegTables          ifd.Tag = 347
	yCbCrSubSampling    ifd.Tag = 530
	xmp                 ifd.Tag = 700
	iccProfile          ifd.Tag = 34675
	interoperabilityIFD ifd.Tag = 40965
	dngVersion          ifd.Tag = 50706
)

// Tags of Panasonic's first directory, and of Nikon's and Olympus's maker notes, as ExifTool's tag lists name them.
const (
	sensorWidth           ifd.Tag = 0x02
	sensorHeight          ifd.Tag = 0x03
	sensorBits            ifd.Tag = 0x0a
	rawFormat             ifd.Tag = 0x2d
	jpgFromRaw            ifd.Tag = 0x2e
	rawDataOffset         ifd.Tag = 0x118
	nikonPreviewIFD       ifd.Tag = 0x11
	olympusCameraSettings ifd.Tag = 0x2020
	olympusPreviewStart   ifd.Tag = 0x101
	olympusPreviewLength  ifd.Tag = 0x102
)
