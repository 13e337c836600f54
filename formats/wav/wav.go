// Package wav validates WAV sound files, and their 64-bit forms RF64 (EBU Tech 3306) and BW64 (ITU-R BS.2088).
package wav

import (
	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/mp3"
)

const maxSize = 256 << 30

// mp3Guest checks sound that is coded as MP3.
var mp3Guest = guest.Of(mp3.Format())

// Format declares WAV to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "wav",
		Description: "WAV sound, Broadcast WAV and RF64",
		Extensions:  []string{"wav"},
		Checks:      "the chunk chain ends at the declared length, and the sound does not break at any sector boundary",
		Limits: []string{
			"Samples have no checksum. Foreign data is found by statistics, which miss some and doubt a few true files: " +
				"see [raw data](raw-data.md).",
			"A file is PROMISING if it ends in sound that is too noisy or too blank to show a cut, or in a chunk whose " +
				"last sector nothing checks.",
			"ADPCM is checked by its block headers and its last codes. It is PROMISING unless each block starts with the " +
				"step size that the last one has ended with, which not every encoder keeps to.",
			"MP3 is checked by its frames. Other compressed sound, and sound in over 256 channels, is PROMISING.",
			"Of the other chunks only lists, text, padding and the end of an ID3 tag are looked into. " +
				"Tags after the RIFF chunk, and a pad byte that it does not count, are left out.",
			"A file whose lengths disagree is PROMISING. One whose lengths were never written is kept up to " +
				"where its sound breaks.",
			"RF64 has met only FFmpeg's files, and BW64 none. Big-endian RIFX and Wave64 files are not recovered, and " +
				"fragments are not searched for.",
		},
		MaxSize: maxSize,
		Headers: []core.Signature{
			{Pattern: `RIFF[\x00-\xff]{4}WAVE`},
			{Pattern: `RF64[\x00-\xff]{4}WAVEds64`},
			{Pattern: `BW64[\x00-\xff]{4}WAVEds64`},
		},
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         extent,
		ContiguousOnly: true,
	}
}
