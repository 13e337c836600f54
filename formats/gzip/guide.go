package gzip

import "sherd/core"

const (
	// bytesPerBit turns input without a short match into score.
	bytesPerBit = 4 << 10
	// shortMatchBits is what a match costs that could have been longer.
	shortMatchBits = 4
)

// guide is a validator whose score falls at short matches, which shows the engine where an unfinished file goes wrong.
type guide struct {
	validator
	// careless says that the encoder writes short matches itself, as the first block, which is never foreign, shows.
	started, careless bool
}

var _ core.Expander = (*guide)(nil)

// Fork implements core.Validator.
func (g *guide) Fork() core.Validator {
	return &guide{validator: *g.fork(), started: g.started, careless: g.careless}
}

// Feed implements core.Validator.
func (g *guide) Feed(content core.Content) core.Verdict {
	verdict := g.validator.Feed(content)
	if !g.started {
		g.started, g.careless = true, g.shortMatches > 0
	}
	verdict.Score += float64(g.at) / bytesPerBit
	if !g.careless {
		verdict.Score -= shortMatchBits * float64(g.shortMatches)
	}
	return verdict
}
