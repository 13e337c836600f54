package mpeg

import "sherd/formats/internal/threshold"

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
