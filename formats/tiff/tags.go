package tiff

import "sherd/formats/internal/ifd"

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
