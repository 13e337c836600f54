package mpeg

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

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
	const unproven = "there is no end code, and nothing shows that the last pack is the true one"
	if !v.padded && !v.streams[v.latest].endsInCode() {
		return unproven
	}
	full := 0
	for _, s := range v.streams {
		if !s.flushed && !s.endsInCode() && s.checker != subtitles {
			full++
		}
	}
	// The data of one stream may fill its last packet by chance, if another that ends later does not.
	if last := v.streams[v.latest]; full > 1 || !last.endsInCode() && (!last.flushed || !v.flushedAsNeverBefore(last)) {
		return unproven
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
