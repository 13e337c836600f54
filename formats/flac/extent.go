package flac

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/crc"
	"sherd/formats/internal/id3v1"
)

// longestDamage bounds the search for intact frames, in all of one file.
const longestDamage = 1 << 20

// extent follows the frames up to the declared total. A frame has no length, so the one after damage is searched for.
func extent(content core.Content) (length int64, ok bool) {
	v := &validator{}
	if !v.passMetadata(content) || v.info.total == 0 || v.info.largestFrame == 0 {
		return 0, false
	}
	for budget := int64(longestDamage); v.stage == inFrames; {
		from := v.at
		if v.readFrame(content) {
			continue
		}
		if !v.findFrame(content, budget) {
			return 0, false
		}
		budget -= v.at - from
	}
	end, _, _ := id3v1.After(content, v.at)
	return end, v.smallestFrame >= v.info.smallestFrame && v.largestFrame <= v.info.largestFrame
}

// passMetadata reads STREAMINFO, and only the lengths of the other blocks.
func (v *validator) passMetadata(content core.Content) bool {
	for v.stage < inMetadata {
		if !v.step(content) {
			return false
		}
	}
	for v.stage == inMetadata {
		head := content.Bytes(v.at, blockHeaderSize)
		if head == nil || head[0]&^lastBlock == streamInfoBlock {
			return false
		}
		v.at += blockHeaderSize + blockSize(head)
		if head[0]&lastBlock != 0 {
			v.stage = inFrames
		}
	}
	return v.at < content.Len()
}

// findFrame moves on to the next intact frame, if the frames that were lost fit the bytes before it.
func (v *validator) findFrame(content core.Content, budget int64) bool {
	// maxTrials is far above the one or two headers that pass by chance in the whole budget.
	const maxTrials = 16
	ahead := content.Bytes(v.at, int(min(content.Len()-v.at, budget)))
	for distance, trials := 1, 0; distance < len(ahead) && trials < maxTrials; distance++ {
		if ahead[distance] != 0xff {
			continue
		}
		at := v.at + int64(distance)
		h, ok := headerAt(content, at, &v.info)
		if !ok {
			continue
		}
		trials++
		data, size, ok := frameAt(content, at, h, v.info.depth, nil)
		if ok && size == len(data) && crc.Of16Bits.Holds(data) {
			return !bytes.Contains(ahead[:distance], []byte(marker)) && v.passLostFrames(h, int64(distance))
		}
	}
	return false
}

func (v *validator) passLostFrames(next header, distance int64) bool {
	block := int64(v.info.largestBlock)
	samples := next.number
	if !next.variable {
		samples *= block
	}
	lost := (samples - v.samples + block - 1) / block
	if lost < 1 || distance < lost*int64(v.info.smallestFrame) || distance > lost*int64(v.info.largestFrame) {
		return false
	}
	v.at += distance
	v.frames += lost
	v.samples = samples
	return true
}
