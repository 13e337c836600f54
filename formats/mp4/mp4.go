// Package mp4 declares MP4, QuickTime and the other movies of the ISO base media file format.
package mp4

import (
	"strings"

	"sherd/core"
	"sherd/formats/internal/bmff"
	"sherd/formats/jpeg"
	"sherd/formats/png"
)

// Format declares MP4 to the engine.
func Format() core.Format {
	family := bmff.NewFamily("moov", extension, jpeg.Format(), png.Format())
	return family.Declare(core.Format{
		Name:        "mp4",
		Description: "MP4, QuickTime, M4A and 3GP movies, in one piece or in movie fragments",
		Extensions:  []string{"mp4", "mov", "m4a", "m4v", "3gp", "3g2"},
		Checks: "the box tree, the sample tables against each other and the data, and H.264, H.265, MPEG-4 Visual, H.263, " +
			"Motion JPEG and AAC decoded to the length of each sample",
		Limits: []string{
			"H.264 and H.265 are decoded for their first 32 MiB, at each join and at the end of the media data, so a movie " +
				"with more of them is PROMISING unless its later frames are small.",
			"AV1, VP9, ALAC, Opus, encrypted tracks and unknown codecs are not decoded. Nor are H.265 with dependent slices or " +
				"range extension tools, MPEG-4 with data partitioning or global motion, and H.263 with its annexes.",
			"ProRes, AMR and MP3 are checked by their headers, and PCM by statistics: see [raw data](raw-data.md).",
			"Bytes that no table lists and small boxes of unknown content are not checked.",
			"A movie that ends in unchecked data is PROMISING unless zeros start at its very end and fill the sector, " +
				"and always if all its tracks have a constant rate.",
			"Where a free box is zeros on both sides of a break, its middle is taken to be zeros too. " +
				"The manifest's note says so.",
			"AAC with coupling channels is PROMISING, and AAC LTP is not decoded.",
			"Nothing checks the samples of a PCM block in H.264 or H.265, which encoders seldom write.",
			"A recording that was cut off before its moov box was written, and a movie that refers to other files, " +
				"are not recovered.",
			"A fragmented movie without an mfra or sidx box is taken to end with its last fragment in a row.",
			"A moov, meta or moof box may hold 256 MiB, and boxes may nest 10 deep. The same goes for HEIF and CR3.",
			"A compressed moov box may inflate to 4 MiB, and has met no real file. Nor have H.264 field pictures and " +
				"H.265 tiles. Only the first 1,024 sample descriptions are used for checks.",
		},
		Headers: []core.Signature{{Discover: opens}},
	})
}

func opens(data []byte) bool {
	if brand := bmff.Brand(data); brand != "" {
		return brand != bmff.CanonBrand && !bmff.IsImageBrand(brand)
	}
	return bmff.OpensQuickTime(data)
}

var extensions = map[string]string{"qt": "mov", "m4a": "m4a", "m4b": "m4a", "m4p": "m4a", "m4v": "m4v", "3g2": "3g2"}

func extension(brands []byte) string {
	if brands == nil {
		return "mov"
	}
	brand := strings.ToLower(strings.TrimSpace(string(brands[:3])))
	if known, ok := extensions[brand]; ok {
		return known
	}
	if strings.HasPrefix(brand, "3g") {
		return "3gp"
	}
	return "mp4"
}
