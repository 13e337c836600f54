// Package heif declares the pictures of ISO/IEC 23008-12: HEIC and AVIF.
package heif

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/bmff"
	"sherd/formats/jpeg"
	"sherd/formats/png"
)

// Format declares HEIF to the engine.
func Format() core.Format {
	family := bmff.NewFamily("meta", extension, jpeg.Format(), png.Format())
	return family.Declare(core.Format{
		Name:        "heif",
		Description: "HEIC and AVIF pictures, with tiles, thumbnails or a sequence",
		Extensions:  []string{"heic", "avif", "heif"},
		Checks: "the box tree, the item tables against each other and the data, H.265 decoded to the length of each item, " +
			"and the sizes of AV1 units",
		Limits: []string{
			"AV1 is not decoded, so all but the smallest AVIF pictures are PROMISING.",
			"The same holds for H.265 with dependent slices or range extension tools, and after its first 32 MiB.",
			"A file that ends in unchecked data is PROMISING unless zeros start at its very end and fill the sector.",
			"Exif data of up to 64 KiB and small boxes of unknown content are not checked. Nor are items in several extents.",
			"Tiles inside one H.265 picture have met no real file.",
			"A file may list 65,536 items, and those of its first 1,024 configurations are checked.",
		},
		Headers: []core.Signature{{Literal: bmff.BrandPrefix, Discover: opens}},
	})
}

func opens(data []byte) bool { return bmff.IsImageBrand(bmff.Brand(data)) }

// extension goes by the first brand that names a codec.
func extension(brands []byte) string {
	for brand := range slices.Chunk(brands, 4) {
		switch string(brand) {
		case "avif", "avis":
			return "avif"
		case "heic", "heix", "heim", "heis", "hevc", "hevx":
			return "heic"
		}
	}
	return "heif"
}
