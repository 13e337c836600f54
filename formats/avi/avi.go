// Package avi validates AVI video, with the extensions of the OpenDML AVI File Format, version 1.02.
package avi

import (
	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/guest"
	"sherd/formats/jpeg"
)

const (
	maxSize = 256 << 30
	// maxStreams is as many as the two digits of a chunk's ID can number.
	maxStreams = 100
	// maxFrame bounds a compressed frame that is looked into.
	maxFrame = 64 << 20
	// maxWork is about how many bytes of H.264 and AAC are parsed, which is slow. A parameter set counts as setWork.
	maxWork, setWork = codec.Budget, 256
)

// jpegGuest checks the frames of Motion JPEG.
var jpegGuest = guest.Of(jpeg.Format())

// Format declares AVI to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "avi",
		Description: "AVI video, with OpenDML",
		Extensions:  []string{"avi"},
		Checks: "the chunk chain, every index entry against its chunk, Motion JPEG, MPEG-4 Visual, H.264 and AAC frames, " +
			"and that plain sound and pixels do not break at a sector boundary",
		Limits: []string{
			"Other codecs, frames over 64 MiB, and H.264 and AAC after about 32 MiB are not decoded. Nor is MPEG-4 with data " +
				"partitioning or global motion. A file is PROMISING if such a frame has 4 KiB or more.",
			"In a smaller frame that is not decoded, only zeros and text are noticed. MP3, MP2 and AC-3 sound in larger chunks " +
				"is checked by its sync words.",
			"Plain sound and pixels are checked by statistics: see [raw data](raw-data.md).",
			"A file that ends in a frame or chunk which nothing checks, or whose lengths were never written, is PROMISING.",
			"No camera's own file has been met whole.",
			"A file may have 100 streams, and lists 8 deep. Bytes after the last RIFF chunk are left out, and " +
				"fragments are not searched for.",
		},
		MaxSize:        maxSize,
		Headers:        []core.Signature{{Pattern: `RIFF[\x00-\xff]{4}AVI `}},
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         extent,
		ContiguousOnly: true,
	}
}
