// Package mp3 validates MPEG audio Layer III streams (ISO/IEC 11172-3 and 13818-3, and the MPEG 2.5 extension)
// with their tags.
package mp3

import "sherd/core"

// Format declares MP3 to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "mp3",
		Description: "MPEG 1, 2 and 2.5 Layer III audio, with ID3, APE and Lyrics3 tags",
		Extensions:  []string{"mp3"},
		Checks: "every frame's header, side information, bit reservoir and CRC; Xing and VBRI totals; " +
			"the LAME music CRC, or else the Huffman data of every granule; the structure of the tags",
		Limits: []string{
			"Layers I and II and free-format bit rates are not recognised.",
			"Without a music CRC, a stream is PROMISING when nothing shows that its first and last frames are the true ones.",
			"A stream with no leading tag or totals is not found if it starts in mid-sound and never uses the bit reservoir.",
			"A stream without totals needs eight frames, and is PROMISING with three to seven.",
			"If it loses whole frames and still decodes, the loss can go unnoticed.",
			"No checksum covers the tags. A picture in an ID3v2 tag is checked by its markers or chunk CRCs only.",
			"A tag that holds any other item of 64 KiB or more, but for text, keeps the file PROMISING.",
			"A damaged stream is written whole only if it ends at its stated length, or has lost no frame header.",
			"A file with a join in a tag is PROMISING, and so is one with a join in its last frame and no music CRC.",
			"Without totals, a join is trusted only where the bit reservoir carries over exactly.",
			"Closing tags that start exactly on a sector boundary and were lost leave no trace.",
		},
		MaxSize:       2 << 30,
		Headers:       []core.Signature{{Literal: "ID3"}, {Literal: "\xff", Discover: startsStream}},
		NewValidator:  func() core.Validator { return &validator{} },
		Extent:        extent,
		Classes:       []core.Class{core.ClassMP3},
		ValidateBlock: validateBlock,
		NewGuide:      func() core.Validator { return &guide{} },
		Plan:          planTagEnds,
		Lookalikes:    true,
	}
}

// startsStream reports whether data starts with a frame that needs no earlier one.
func startsStream(data []byte) bool {
	h := headerAt(data, 0)
	if !h.valid() || len(data) < h.slotStart() {
		return false
	}
	if _, found := parseTotals(h, data); found {
		return true
	}
	var side sideInfo
	return side.parse(h, data) && side.mainDataBegin == 0 && side.mainDataSize() <= h.slotSize()
}
