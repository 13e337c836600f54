package formats

import (
	"sherd/core"
	"sherd/formats/mp4"
)

// movieHolder is a validator of files that may hold a movie.
type movieHolder interface {
	CheckMoviesWith(newValidator func() core.Validator)
}

// withMovies lends the MP4 validator to JPEG, for motion photos. JPEG cannot import it, since a movie's frames may be
// JPEG pictures. Those are checked without it, so a hostile file cannot nest movies and pictures without end.
func withMovies(format core.Format) core.Format {
	newMovieValidator := mp4.Format().NewValidator
	lend := func(newValidator func() core.Validator) func() core.Validator {
		return func() core.Validator {
			validator := newValidator()
			validator.(movieHolder).CheckMoviesWith(newMovieValidator)
			return validator
		}
	}
	format.NewValidator, format.NewGuide = lend(format.NewValidator), lend(format.NewGuide)
	return format
}
