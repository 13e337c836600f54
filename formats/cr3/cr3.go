// Package cr3 declares the raw pictures of Canon's cameras since 2018, which are movies of one frame.
package cr3

import (
	"sherd/core"
	"sherd/formats/internal/bmff"
	"sherd/formats/jpeg"
	"sherd/formats/png"
)

// Format declares CR3 to the engine.
func Format() core.Format {
	family := bmff.NewFamily("moov", func([]byte) string { return "cr3" }, jpeg.Format(), png.Format())
	return family.Declare(core.Format{
		Name:        "cr3",
		Description: "Canon CR3 raw pictures",
		Extensions:  []string{"cr3"},
		Checks: "the box tree, the sample tables against the data, the JPEG previews decoded, " +
			"and the tile sizes of the raw data",
		Limits: []string{
			"The raw data is not decoded, and other data could hide in it, so a camera's files are whole but PROMISING.",
			"The thumbnail and the Exif data are not checked.",
			"A file that ends in unchecked data is PROMISING unless zeros start at its very end and fill the sector.",
			"Of real files it has met only the moov box of one. The rest follows public descriptions of the format.",
		},
		Headers: []core.Signature{{Literal: bmff.BrandPrefix, Discover: opens}},
	})
}

func opens(data []byte) bool { return bmff.Brand(data) == bmff.CanonBrand }
