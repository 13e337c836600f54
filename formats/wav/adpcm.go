package wav

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/threshold"
)

// Each ADPCM code makes the step size grow or shrink. These are the changes, in about eighths of a bit. True codes keep
// the step within its range, and nearly all other bytes drive it up without end.
var (
	imaChanges       = [16]int{-1, -1, -1, -1, 2, 4, 6, 8, -1, -1, -1, -1, 2, 4, 6, 8}
	microsoftChanges = [16]int{-2, -2, -2, -2, 2, 5, 8, 10, 12, 10, 8, 5, 2, -2, -2, -2}
)

// microsoftFactors are the same changes exactly, in 256ths, as Microsoft's Multimedia Standards Update gives them.
var microsoftFactors = [16]int{230, 230, 230, 230, 307, 409, 512, 614, 768, 614, 512, 409, 307, 230, 230, 230}

// lastStep is the highest index into IMA's table of step sizes, and leastStep is Microsoft's smallest size.
const lastStep, leastStep = 88, 16

// blockHeaderSize is that of an ADPCM block, or zero for other codings.
func (v *validator) blockHeaderSize() int {
	switch f := v.format; {
	case f.Tag == riff.TagADPCM && 7*f.Channels <= f.BlockAlign:
		return 7 * f.Channels
	case f.Tag == riff.TagIMAADPCM && 4*f.Channels <= f.BlockAlign:
		return 4 * f.Channels
	}
	return 0
}

// readBlocks checks each channel's index into the table of predictors, or into that of step sizes, and the last codes.
// Another recording's blocks pass that, so each must also start with the steps that the one before it has ended with.
func (v *validator) readBlocks(content core.Content) bool {
	const lastPredictor = 6
	s, size := &v.sound, v.blockHeaderSize()
	microsoft := v.format.Tag == riff.TagADPCM
	for ; size > 0 && s.block+int64(size) <= s.End(); s.block += int64(v.format.BlockAlign) {
		block := content.Bytes(s.block, int(min(int64(v.format.BlockAlign), s.End()-s.block)))
		if block == nil {
			break
		}
		for c := range v.format.Channels {
			if microsoft && block[c] > lastPredictor || !microsoft && riff.Short(block[4*c+2:]) > lastStep {
				return v.Fail(s.block+int64(size), "an ADPCM block header is malformed")
			}
		}
		if s.steps != nil && !slices.Equal(s.steps, v.firstSteps(block)) && s.block+int64(size) > core.SectorSize {
			v.Suspect(fmt.Sprintf("the ADPCM block at byte %d does not go on from the one before it", s.block))
		}
		s.steps = v.lastSteps(block)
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
		growth = max(growth+changes[b>>4]+changes[b&15], 0)
		if growth > threshold.WAVStepGrowth*v.format.Channels {
			return true
		}
	}
	return false
}

// firstSteps returns each channel's step, as the header of a block gives it.
func (v *validator) firstSteps(block []byte) []int {
	steps := make([]int, v.format.Channels)
	for c := range steps {
		if v.format.Tag == riff.TagADPCM {
			steps[c] = riff.Short(block[len(steps)+2*c:])
		} else {
			steps[c] = int(block[4*c+2])
		}
	}
	return steps
}

// lastSteps returns them after all the codes of a block. IMA's channels take turns every four bytes, and Microsoft's
// with every code.
func (v *validator) lastSteps(block []byte) []int {
	const runaway = 1 << 24
	steps := v.firstSteps(block)
	for i, b := range block[v.blockHeaderSize():] {
		if v.format.Tag == riff.TagADPCM {
			for half, code := range [...]byte{b >> 4, b & 15} {
				step := &steps[(2*i+half)%len(steps)]
				*step = min(max(*step*microsoftFactors[code]>>8, leastStep), runaway)
			}
			continue
		}
		step := &steps[i/4%len(steps)]
		for _, code := range [...]byte{b & 15, b >> 4} {
			*step = min(max(*step+imaChanges[code], 0), lastStep)
		}
	}
	return steps
}
