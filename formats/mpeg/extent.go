package mpeg

import (
	"cmp"

	"sherd/core"
)

const (
	// longestDamage bounds the search for a pack, in all of one file.
	longestDamage = 64 << 10
	// usualPacket is the size of most packets with their headers. A pack of MPEG-1 holds a varying number of them.
	usualPacket = 2048
	// lawfulStep is the most that section 2.7.1 allows between two packs.
	lawfulStep = ticksPerSecond * 7 / 10
)

// extent follows the packs to an end that shows, without decoding the video. No length is declared, so only the clock
// and the chain of sound frames keep it from going on into a similar file.
func extent(content core.Content) (length int64, ok bool) {
	v := &validator{framingOnly: true}
	var packSize int64
	for budget := int64(longestDamage); ; {
		before := v.pack.clock
		more := v.step(content)
		packSize = cmp.Or(packSize, v.packAt)
		switch {
		case v.packAt > 0 && v.pack.clock > before+lawfulStep:
			return 0, false
		case more:
			continue
		case v.Status == core.Complete && (v.ValidatesTo > v.at || v.endDoubt() == ""):
			return v.ValidatesTo, true
		}
		from := v.at
		if v.Reason == noSoundFrame || !v.findPack(content, packSize, budget) {
			return 0, false
		}
		budget -= v.at - from
		v.dropSound()
	}
}

// findPack moves on to the next pack header in its regular place, if its clock goes on.
func (v *validator) findPack(content core.Content, packSize, budget int64) bool {
	if packSize%usualPacket == 0 {
		packSize = usualPacket
	}
	for at := v.packAt + packSize; at <= v.at+budget; at += packSize {
		head := content.Bytes(at, longestPackHeader)
		if at <= v.at || head == nil || string(head[:codeSize]) != startPrefix+"\xba" {
			continue
		}
		p, ok := parsePack(head)
		v.at = at
		v.Status = core.NeedsMore
		return ok && p.clock > v.pack.clock && p.clock <= v.pack.clock+lawfulStep
	}
	return false
}

// dropSound stops following the frames of sound, of which lost packs may have held some.
func (v *validator) dropSound() {
	for i, s := range v.streams {
		if _, isSound := s.checker.(*sound); isSound {
			v.streams[i].checker = unknownCodec
		}
	}
}
