// Package bmff validates and reassembles files of the ISO base media file format and of QuickTime, its ancestor.
// Section numbers are those of ISO/IEC 14496-12.
package bmff

import (
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/guest"
)

const (
	maxSize = 1 << 40
	// maxIndex bounds a moov, meta or moof box, which is read whole.
	maxIndex = 256 << 20
	// maxChunks bounds the map of an index.
	maxChunks = 1 << 22
	// maxSample bounds a sample that is checked.
	maxSample = 256 << 20
)

// Family is a kind of file that is built from boxes.
type Family struct {
	// Index is the type of the box that says where the data lies: moov or meta. A moov box serves in every family.
	Index string
	// Guests check the samples that are pictures.
	Guests *codec.Guests
	// Extension returns the extension for the payload of an ftyp box, which is nil if there is none.
	Extension func(brands []byte) string
}

// NewFamily returns a family whose pictures the given formats check.
func NewFamily(index string, extension func(brands []byte) string, jpeg, png core.Format) *Family {
	return &Family{index, &codec.Guests{JPEG: guest.Of(jpeg), PNG: guest.Of(png)}, extension}
}

// Declare adds to a format what all families share.
func (f *Family) Declare(format core.Format) core.Format {
	format.MaxSize = maxSize
	format.NewValidator = func() core.Validator { return &validator{family: f} }
	format.Extent = f.extent
	format.Plan = f.plan
	format.Limits = append(format.Limits,
		"A file is PROMISING if 4 KiB of its media in a row, or a box of 64 KiB at its top level, go unchecked.",
		"A join is VALIDATED only inside data that decodes, or where the checks on both sides leave it one place. "+
			"It must also lie between the first and the last of the tables and samples that belong together.",
		"A file may hold 1 TiB, a box of tables 256 MiB and 4 million chunks, and a sample that is checked 256 MiB.")
	return format
}

// Brand returns the major brand if data starts with an ftyp box, and otherwise nothing.
func Brand(data []byte) string {
	if len(data) < 16 || string(data[4:8]) != "ftyp" || !isType(data[8:12]) || u32(data) < 16 || u32(data) > core.SectorSize {
		return ""
	}
	return string(data[8:12])
}

// BrandPrefix starts all data that has a Brand, since its box is small.
const BrandPrefix = "\x00"

// CanonBrand marks a CR3 file.
const CanonBrand = "crx "

// IsImageBrand reports a brand of HEIF (ISO/IEC 23008-12) or AVIF.
func IsImageBrand(brand string) bool { return brand != "" && slices.Contains(imageBrands, brand) }

var imageBrands = strings.Fields("heic heix heim heis hevc hevx hevm hevs mif1 mif2 msf1 avif avis avci")

// OpensQuickTime reports the start of a movie from before there were ftyp boxes.
func OpensQuickTime(data []byte) bool {
	if len(data) < 16 {
		return false
	}
	switch size, next := u32(data), data[12:16]; string(data[4:8]) {
	case "moov":
		return string(next) == "mvhd" || string(next) == "cmov" || string(next) == "prfl"
	case "wide", "free", "skip":
		return size == 8 && (string(next) == "mdat" || string(next) == "moov")
	case "mdat":
		return size == 1 || size > 8
	case "pnot":
		return size == 20
	}
	return false
}
