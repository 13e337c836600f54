// Package mkv validates Matroska and WebM. Section numbers are those of RFC 9559, or of RFC 8794 where EBML is named.
package mkv

import (
	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/guest"
	"sherd/formats/jpeg"
	"sherd/formats/png"
)

// guests check the frames and attachments that are pictures.
var guests = codec.Guests{JPEG: guest.Of(jpeg.Format()), PNG: guest.Of(png.Format())}

// Format declares Matroska to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "mkv",
		Description: "Matroska and WebM video and sound",
		Extensions:  []string{"mkv", "webm", "mka"},
		Checks: "the element tree and its CRC-32 elements; SeekHead and Cues against what they point to; every block's track " +
			"and lacing; the NAL units of H.264 and H.265, and the frame headers of VP8 and VP9; without CRC-32 elements, " +
			"H.264, H.265 and AAC decoded to the length of each frame, the CRCs of AC-3 and FLAC, and JPEG and PNG pictures",
		Limits: []string{
			"Without CRC-32 elements, a file is PROMISING if 4 KiB in a row were not decoded. That is most WebM video, and " +
				"fonts attached by mkvmerge.",
			"Without them, video is decoded for its first 32 MiB, and damage inside a smaller frame of another codec can go " +
				"unseen.",
			"A child of the segment that the standard does not know must be listed in a SeekHead before it. There may be 16.",
			"A file is reassembled only where a CRC-32 covers each join. Any other join leaves it PROMISING.",
			"A file that ends in unchecked data, as a live recording does, is PROMISING unless zeros fill the rest of its " +
				"last sector.",
			"A live recording that ends on a sector boundary is PROMISING, and one that has lost whole clusters can go " +
				"unnoticed.",
			"At a constant bit rate, a similar file that takes over at the same offset shows only inside a cluster with a " +
				"CRC-32.",
			"WebM that a browser has recorded has met no real file.",
			"A file ends with its first segment.",
			"Elements may nest 32 deep, and a file may have 1,024 tracks and hold 256 GiB.",
		},
		MaxSize:      256 << 30,
		Headers:      []core.Signature{{Literal: "\x1a\x45\xdf\xa3"}},
		NewValidator: func() core.Validator { return &validator{} },
		NewGuide:     func() core.Validator { return &guide{} },
		Extent:       extent,
		Plan:         plan,
	}
}
