package wav

import (
	"fmt"

	"sherd/core"
	"sherd/formats/internal/riff"
)

// Each ADPCM code makes the step size grow or shrink. These are the changes, in about eighths of a bit. True codes keep
// the step within its range, and nearly all other bytes drive it up without end.
var (
	imaChanges       = [16]int{-1, -1, -1, -1, 2, 4, 6, 8, -1, -1, -1, -1, 2, 4, 6, 8}
	microsoftChanges = [16]int{-2, -2, -2, -2, 2, 5, 8, 10, 12, 10, 8, 5, 2, -2, -2, -2}
)

// stepRange is the most by which a channel's step can grow, with some room for sound that clips.
const stepRange = 128

// blockHeaderSize is that of an ADPCM block, or zero for other codings.
func (v *validator) blockHeaderSize() int {
	size := 0
	switch v.format.Tag {
	case riff.TagADPCM:
		size = 7 * v.format.Channels
	case riff.TagIMAADPCM:
		size = 4 * v.format.Channels
	}
	if size > v.format.BlockAlign {
		return 0
	}
	return size
}

// readBlocks checks each channel's index into the table of predictors, or into that of step sizes, and the last codes.
func (v *validator) readBlocks(content core.Content) bool {
	const lastPredictor, lastStep = 6, 88
	s, size := &v.sound, v.blockHeaderSize()
	for ; size > 0 && s.block+int64(size) <= s.End(); s.block += int64(v.format.BlockAlign) {
		block := content.Bytes(s.block, int(min(int64(v.format.BlockAlign), s.End()-s.block)))
		if block == nil {
			break
		}
		for c := range v.format.Channels {
			if v.format.Tag == riff.TagADPCM && block[c] > lastPredictor || v.format.Tag == riff.TagIMAADPCM && riff.Short(block[4*c+2:]) > lastStep {
				return v.Fail(s.block+int64(size), "an ADPCM block header is malformed")
			}
		}
		// Sound that clips looks the same, so this is only for the blocks that too few headers follow.
		if s.block+2*int64(v.format.BlockAlign) >= s.End() && v.runsAway(block[size:]) {
			v.Suspect(fmt.Sprintf("the ADPCM block at byte %d holds codes that no encoder would write", s.block))
		}
	}
	return true
}

func (v *validator) runsAway(codes []byte) bool {
	changes, growth := &imaChanges, 0
	if v.format.Tag == riff.TagADPCM {
		changes = &microsoftChanges
	}
	for _, b := range codes {
		if growth = max(growth+changes[b>>4]+changes[b&15], 0); growth > stepRange*v.format.Channels {
			return true
		}
	}
	return false
}
