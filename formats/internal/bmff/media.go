package bmff

import (
	"cmp"
	"maps"
	"slices"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/threshold"
)

// decoding decides which samples are worth the costly checks, and keeps what they have said about later ones.
type decoding struct {
	work      int
	undecoded int64
	unchecked codec.Unchecked
	// sound is kept apart since it is large, and most files have no use for it.
	sound *signal.Watch
	// thrifty leaves out what the budget would allow, but for the samples that hold a suspect offset.
	thrifty  bool
	suspects []int64
	// changed gives the successors of the codecs whose parameters a sample has replaced. Forks share it.
	changed map[*codec.Codec]*codec.Codec
}

const (
	maxChanged = 16
	// lastBytes is how much of the end of an mdat box is decoded once the budget is spent, since no later sample
	// would show a break there. Those ends may take the budget once more.
	lastBytes = 64 << 10
	// workPerJoin is what each join adds to those two budgets, which bound all decoding.
	workPerJoin = 4 << 20
)

func (v *validator) readSample(content core.Content) bool {
	if v.done() || v.peek().offset >= v.current.end {
		return v.leave(content)
	}
	s := v.peek()
	if s.offset < v.at || s.end() > v.current.end {
		return v.misplaced(content, v.at)
	}
	if !v.has(content, s.end()) {
		return false
	}
	if s.codec.Embeds {
		v.unwatch(s.offset)
	}
	if s.isChecked() {
		if s.uniform && holdsAny(content.Joins(), s.offset, s.offset+1) {
			v.doubtJoin(s.offset)
		}
		if !v.checkData(content, s.codec, content.Bytes(s.offset, int(s.size)), s.offset, v.decodes(content, s)) {
			return false
		}
	} else {
		v.pass(content, s)
	}
	v.at = s.end()
	if s.codec.Embeds {
		v.watch(v.at)
	}
	v.advance()
	// A movie without an ftyp box can be the middle of another, whose tables would not fit.
	v.Promising = v.Promising || v.sure-v.current.body > core.SectorSize
	return true
}

// pass enters a sample that no codec checks.
func (v *validator) pass(content core.Content, s sample) {
	if s.size > largeHeaderSize { // less is a time code or the like
		v.undecoded += s.size
	}
	if s.codec.Plain.Followed() {
		v.followSound(content, s)
	} else if !s.codec.Metadata || s.size > threshold.BMFFMetadataBytes {
		v.unchecked.Add(core.Run{Offset: s.offset, Length: s.size})
	}
}

// followSound follows a chunk of plain sound, which is all there. It pins down no join, so a search goes without it.
func (v *validator) followSound(content core.Content, s sample) {
	if v.searching {
		return
	}
	if v.sound == nil {
		v.sound = new(signal.Watch)
	}
	v.sound.Begin(core.Run{Offset: s.offset, Length: s.size}, s.codec.Plain)
	v.sound.Feed(content)
}

// misplaced fails on a sample that is not where the boxes allow. The tables may be to blame, wherever they lie.
func (v *validator) misplaced(content core.Content, seen int64) bool {
	return v.Fail(min(max(seen, v.tablesEnd()), content.Len()), "a sample lies outside the media data")
}

func (v *validator) decodes(content core.Content, s sample) bool {
	work := v.work - v.allowance(s.codec)
	return !v.thrifty && work < codec.Budget || work < 2*codec.Budget && v.current.end-s.end() < lastBytes ||
		holdsAny(content.Joins(), s.offset, s.end()) || holdsAny(v.suspects, s.offset, s.end())
}

// allowance is the work that a codec may do beyond the budget. For a fast one it grows with the file.
func (v *validator) allowance(c *codec.Codec) int {
	const perByte = 4
	if !c.Fast || v.searching {
		return 0
	}
	return perByte * int(v.at)
}

// holdsAny reports whether one of some rising offsets lies in a stretch.
func holdsAny(offsets []int64, from, to int64) bool {
	i, _ := slices.BinarySearch(offsets, from)
	return i < len(offsets) && offsets[i] < to
}

// inForce returns a codec with the parameters that samples have brought.
func (d *decoding) inForce(declared *codec.Codec) *codec.Codec {
	return cmp.Or(d.changed[declared], declared)
}

// checkData has a codec check the data that lies at an offset.
func (v *validator) checkData(content core.Content, declared *codec.Codec, data []byte, offset int64, decode bool) bool {
	const otherUnits = 1024 // room for the NAL units that are no slices
	c := v.inForce(declared)
	tracked := c != declared || len(v.changed) < maxChanged
	joins, untied := content.Joins(), len(data)
	decode = decode && tracked && v.work-v.allowance(c) < 2*codec.Budget+workPerJoin*len(joins)
	s := codec.Sample{Data: data, Offset: offset, Decode: decode, Tie: func(from, to int, bits float64) {
		v.tie(joins, offset+int64(from), offset+int64(to), bits)
		untied -= to - from
	}}
	if v.stage == inMedia && !c.Metadata {
		v.unchecked.Check(c, &s, v.family.Guests)
	} else {
		c.Check(&s, v.family.Guests)
	}
	v.work += s.Work
	v.Score += s.Bits
	if s.Fault != "" {
		return v.Fail(offset+int64(s.Reach), s.Fault)
	}
	if v.stage == inMedia && untied > 0 && (untied > otherUnits || len(data)-untied < largeHeaderSize) {
		v.undecoded += int64(untied)
	}
	if s.Next != nil && tracked {
		changed := map[*codec.Codec]*codec.Codec{}
		maps.Copy(changed, v.changed)
		changed[declared] = s.Next
		v.changed = changed
	}
	return true
}
