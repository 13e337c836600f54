// Package flac validates native FLAC streams. Section numbers are those of RFC 9639.
package flac

import (
	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/jpeg"
	"sherd/formats/png"
)

const marker = "fLaC"

// The guests check cover pictures.
var jpegGuest, pngGuest = guest.Of(jpeg.Format()), guest.Of(png.Format())

// Format declares FLAC to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "flac",
		Description: "FLAC audio, with ID3 tags",
		Extensions:  []string{"flac"},
		Checks: "the metadata chain and seek table; every frame's number, subframes, CRC-8 and CRC-16; the total of samples; " +
			"the MD5 of the sound, unless the file is in one piece and has the declared smallest and largest frame",
		Limits: []string{
			"No checksum covers tags or metadata. A JPEG or PNG picture is validated, " +
				"and a join in any metadata but padding leaves a file PROMISING.",
			"So do 4 KiB or more of an ID3v2 tag, of an application's block, or of a picture in another format.",
			"Without an MD5, a join at the start of a frame leaves a file PROMISING.",
			"A damaged file is measured only if it states its total and the sizes of its frames, its last frame is sound, and " +
				"1 MiB at most is damaged.",
			"A stream without a total is PROMISING if its last frame is full and ends on a sector boundary.",
			"A stream whose first frame is not number 0, as in a capture or a track that was cut without encoding, is PROMISING.",
			"Two breaks in one frame are seldom solved. An APE tag at the end is left out.",
			"The MD5 is not computed for more than 2^28 samples and 256 to the byte; a file that needs it is then PROMISING.",
			"ID3 tags have met no real file.",
			"A frame may be twice as long as its samples unpacked, and a file may hold 64 GiB.",
		},
		MaxSize:      64 << 30,
		Headers:      []core.Signature{{Literal: marker}, {Literal: id3v2Mark}},
		NewValidator: func() core.Validator { return &validator{} },
		Extent:       extent,
		Plan:         plan,
	}
}
