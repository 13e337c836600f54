package mpeg

import (
	"cmp"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// startsLate reports a clock that is not that of a first pack, unless the muxer was told an offset. A file that is
// only measured has had its start judged before.
func (v *validator) startsLate() bool {
	return v.firstClock >= threshold.MPEGLateStart*ticksPerSecond && !v.framingOnly
}

// film returns the first stream of video, or an empty one.
func (v *validator) film() *video {
	for _, s := range v.streams {
		if film, ok := s.checker.(*video); ok {
			return film
		}
	}
	return &video{}
}

// judgeLateStart reports whether a file may start here. Muxers repeat the system header, so it takes a time code that
// starts at zero and then counts to tell a file from the middle of another.
func (v *validator) judgeLateStart() bool {
	film := v.film()
	if film.groups == 0 {
		return v.at < threshold.MPEGFirstVideoWithin
	}
	possible := film.opensTitle && film.zeroCodes == 1
	v.Promising = possible && film.groups > 1
	return possible
}

// admitShortFilm stands at the end of a file, which may have had no second group to show that its time code counts.
func (v *validator) admitShortFilm() {
	v.Promising = v.Promising || v.startsLate() && v.film().groups == 1
}

// startDoubt guards against a file that has lost its first packs.
func (v *validator) startDoubt() string {
	switch film := v.film(); {
	case v.startsLate() && film.groups < 2:
		return "the clock starts late and the time code is never seen to count, so the start may be lost"
	case v.firstClock > 0 && !film.opensTitle:
		return "neither the clock nor the time code starts at zero, so the start may be lost"
	}
	return ""
}

// stop stands where the chain of packs ends without an end code. The file is whole if its streams are.
func (v *validator) stop(content core.Content, reason string) bool {
	unfinished := func(s stream) bool {
		fault, _ := s.checker.close()
		return fault != ""
	}
	v.admitShortFilm()
	if !v.Promising || v.at == v.packAt+int64(v.pack.size) || slices.ContainsFunc(v.streams, unfinished) {
		return v.Fail(min(v.at+codeSize, content.Len()), reason)
	}
	return v.finish(content, v.at, false)
}

func (v *validator) finish(content core.Content, end int64, endCode bool) bool {
	v.admitShortFilm()
	v.Suspect(v.startDoubt())
	confirmed := end
	if untied := content.Joins()[v.tiedJoins:]; len(untied) > 0 && untied[0] < end {
		v.Doubt = fmt.Sprintf("no slice of video reaches across a join at byte %d", untied[0])
		confirmed = untied[0]
	}
	for _, s := range v.streams {
		fault, doubt := s.checker.close()
		if fault != "" {
			return v.Fail(end, fault)
		}
		v.Suspect(doubt)
	}
	if !v.Promising {
		return v.Fail(end, "no stream starts at its start")
	}
	if !endCode {
		v.Suspect(v.endDoubt())
	}
	if !slices.ContainsFunc(v.streams, stream.isVideo) {
		v.Suspect("there is no video, and the sound of a similar file could go on from any pack")
	}
	v.Suspect(v.unchecked.Doubt())
	v.Confirmed = confirmed
	return v.Finish(content, end, core.ByStructure)
}

// endDoubt guards against a file that was cut between two packs. A muxer fills its packets for as long as there is
// data, so each stream's last one is short. That shows nothing where earlier ones were short too, as the video of a
// DVD is before each navigation pack.
func (v *validator) endDoubt() string {
	full := 0
	for _, s := range v.streams {
		if !s.flushed && !s.endsInCode() && s.checker != subtitles {
			full++
		}
	}
	// The data of one stream may fill its last packet by chance, if another that ends later does not.
	last := v.streams[v.latest]
	if full > 1 || !last.endsInCode() && (!v.padded || !last.flushed || !v.flushedAsNeverBefore(last)) {
		return "there is no end code, and nothing shows that the last pack is the true one"
	}
	return ""
}

func (s stream) isVideo() bool { return s.id >= firstVideo && s.id <= lastVideo }

func (s stream) endsInCode() bool {
	film, ok := s.checker.(*video)
	return ok && film.code == sequenceEnd
}

func (v *validator) flushedAsNeverBefore(s stream) bool {
	film, ok := s.checker.(*video)
	if !ok {
		return !s.oftenFlushed && s.checker != subtitles
	}
	// A group of pictures that is much shorter than all before it is the rest of the film.
	short := film.pictures-s.pictures < s.fewest-threshold.MPEGShortGroup
	return short || !s.oftenFlushed && (!v.navigated && !v.pack.mpeg2 || film.groups > 1)
}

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
		for i, s := range v.streams {
			if _, isSound := s.checker.(*sound); isSound { // the lost packs may have held some of its frames
				v.streams[i].checker = unknownCodec
			}
		}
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
