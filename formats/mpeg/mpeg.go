// Package mpeg validates MPEG-1 system streams and MPEG-2 program streams. Section numbers are those of ISO/IEC
// 13818-1.
package mpeg

import "sherd/core"

// Format declares MPEG program streams to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "mpeg",
		Description: "MPEG-1 and MPEG-2 program streams, and DVD video objects",
		Extensions:  []string{"mpg", "vob"},
		Checks: "the chain of packs and packets, and their clock; every macroblock of MPEG-1 and MPEG-2 video; the frame " +
			"chain of MPEG, AC-3 and DTS sound, the samples of Layer II and the CRC of AC-3; that every stream starts " +
			"and ends whole",
		Limits: []string{
			"A file is found only if it opens with a system header, and its clock is under one second or its time code starts " +
				"at zero. Later parts of a split DVD title are not.",
			"Where the time code starts again at zero and the clock goes on, the rest of a file whose start is lost can pass " +
				"for a whole one.",
			"A join that no slice of video reaches across, or an unchecked packet of 4 KiB or more, leaves a file PROMISING.",
			"A damaged file is measured only if its end shows, and if packs are lost over 64 KiB at most.",
			"A similar file that takes over at about the same clock can be measured as a damaged file's rest.",
			"Without an end code a file is PROMISING unless its last packets are padded as no earlier ones were.",
			"Scrambled streams, LPCM sound and other codecs, such as H.264, are not checked, and leave a file PROMISING.",
			"A file without video is PROMISING, since the sound of a similar file can go on from any pack.",
			"Nothing vouches for the inside of Layer I, Layer III and DTS frames, of subtitles or of navigation packets.",
			"A file ends where its clock starts again, so titles that were joined without remuxing come out one by one.",
			"The loss of whole groups of pictures from a silent film, or of packs that hold only padding, navigation or the " +
				"end code, can go unnoticed.",
			"A loss inside one slice, or a piece of a similar file from the same offset, can decode by chance, above all in " +
				"the last sound frames.",
			"Pieces are not reassembled: files of one encoder have their packs in the same places.",
			"Field pictures, pressed DVDs and DTS have met no real file.",
			"The clock may step by a minute, a slice may hold 8 MiB, and a file 64 GiB.",
		},
		MaxSize:        64 << 30,
		Headers:        []core.Signature{{Literal: startPrefix + "\xba", Discover: startsFile}},
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         extent,
		ContiguousOnly: true,
	}
}

// startsFile reports a pack that holds a system header, as the first does.
func startsFile(data []byte) bool {
	if len(data) < longestPackHeader+codeSize || string(data[:codeSize]) != startPrefix+"\xba" {
		return false
	}
	p, ok := parsePack(data)
	return ok && string(data[p.size:][:codeSize]) == startPrefix+"\xbb"
}
