package jpeg

import (
	"cmp"

	"sherd/core"
	"sherd/formats/internal/guest"
)

var _ guest.Nester = (*validator)(nil)

// BecomeGuest implements guest.Nester. A large video then casts a doubt.
func (v *validator) BecomeGuest() { v.movie = nil }

// checkMovie holds an appended video to the checks of a file of its own, and returns how many of its bytes pass.
// It is called after leaveUntied: a file with an untied join is in doubt anyway, and a search tries many of those.
func (t *trailer) checkMovie(content core.Content, movie core.Run) (passed int64) {
	if t.movie == nil || t.untied > 0 || movie.Length < largePayload {
		return 0
	}
	verdict := t.movie.Check(guest.Part(content, movie))
	// Samples that are not decoded are judged sector by sector, and the video's sectors are not those of the disk.
	if !guest.Sound(verdict) || verdict.Evidence != core.ByDecode {
		t.movieFault = cmp.Or(t.movieFault, verdict.Reason, verdict.Doubt, "not all of its samples are decoded")
		return 0
	}
	return verdict.ValidatesTo
}
