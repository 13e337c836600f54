package phases

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/search"
)

// intruderReach is how much of a header's content is read to see that a file starts there.
const intruderReach = 64 << 10

// intruderIn returns the first file offset in a whole file's blind spots at which another file starts.
func (e *Engine) intruderIn(validator core.Validator, content *core.Blockvector) (offset int64, doubt string) {
	spotter, ok := validator.(core.BlindSpotter)
	if !ok {
		return 0, ""
	}
	var formats []*core.Format
	for _, spot := range spotter.BlindSpots() {
		first := max(spot.Offset+core.SectorSize-1, core.SectorSize) &^ (core.SectorSize - 1)
		for at := first; at < min(spot.End(), content.Len()); at += core.SectorSize {
			start := content.Locate(at)
			formats = e.signatures.headersAt(formats[:0], core.Read(e.evidence, core.Run{Offset: start, Length: core.SectorSize}))
			for _, format := range formats {
				if claim := e.opensFile(mark{format, start}); claim != "" {
					return at, fmt.Sprintf("a file of type %s %s at byte %d, in a part that has no check", format.Name, claim, at)
				}
			}
		}
	}
	return 0, ""
}

// opensFile says whether a file "starts" at a header or "may start" there, and is empty if none does.
func (e *Engine) opensFile(header mark) (claim string) {
	if header.format.Unchecked {
		return ""
	}
	opening := core.NewBlockvector(e.evidence, core.Run{Offset: header.offset, Length: intruderReach})
	var verdict core.Verdict
	// The survey tries the same header, and reports the panic.
	switch failed := catchPanic(func() { verdict = header.format.NewValidator().Feed(opening) }); {
	case failed != nil:
		return "may start"
	case verdict.Promising:
		return "starts"
	}
	return ""
}

// inspection is what intruderIn has said of a whole layout.
type inspection struct {
	runs  []core.Run
	at    int64
	doubt string
}

// addOutsideDoubts adds what a search cannot see in the whole file that it has found.
func (e *Engine) addOutsideDoubts(c *candidate, result *search.Result) {
	runs := result.Runs
	result.Doubts = slices.Concat(result.Doubts, e.unreadableDoubts(runs))
	validator := c.format.NewValidator()
	if _, ok := validator.(core.BlindSpotter); ok && !slices.Equal(c.inspected.runs, runs) {
		found, content := inspection{runs: runs}, core.NewBlockvector(e.evidence, runs...)
		content.End()
		if validator.Feed(content).Status == core.Complete {
			found.at, found.doubt = e.intruderIn(validator, content)
		}
		c.inspected = found
	}
	if c.inspected.doubt != "" {
		result.Doubts = append(result.Doubts, c.inspected.doubt)
		result.Verdict.Confirmed = min(result.Verdict.Confirmed, c.inspected.at)
	}
}
