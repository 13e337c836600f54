package jpeg

import (
	"cmp"
	"slices"

	"sherd/core"
	"sherd/formats/internal/course"
)

// CheckMoviesWith gives a new validator the means to check an appended video. Without them a large one casts a doubt.
func (v *validator) CheckMoviesWith(newValidator func() core.Validator) {
	v.newMovieValidator = newValidator
}

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run { return v.trailer.blindSpots }

// checkMovie holds an appended video to the checks of a file of its own, and returns how many of its bytes pass.
// It is called after leaveUntied: a file with an untied join is in doubt anyway, and a search tries many of those.
func (t *trailer) checkMovie(content core.Content, movie core.Run) (passed int64) {
	if t.newMovieValidator == nil || t.untied > 0 || movie.Length < largePayload {
		return 0
	}
	validator := t.newMovieValidator()
	verdict := validator.Feed(course.Part(content, movie))
	if verdict.Status != core.Complete || verdict.Doubt != "" {
		t.movieFault = cmp.Or(t.movieFault, verdict.Reason, verdict.Doubt, "it lacks some of its data")
		return 0
	}
	if verdict.Evidence != core.ByDecode {
		t.remarks |= partlyDecodedVideo
	}
	if spotter, ok := validator.(core.BlindSpotter); ok {
		t.blindSpots = slices.Clip(t.blindSpots)
		for _, spot := range spotter.BlindSpots() {
			t.blindSpots = append(t.blindSpots, core.Run{Offset: movie.Offset + spot.Offset, Length: spot.Length})
		}
	}
	return verdict.ValidatesTo
}
