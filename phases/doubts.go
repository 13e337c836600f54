package phases

import (
	"fmt"
	"slices"

	"sherd/core"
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
				opening := core.NewBlockvector(e.evidence, core.Run{Offset: start, Length: intruderReach})
				if !format.Unchecked && format.NewValidator().Feed(opening).Promising {
					return at, fmt.Sprintf("a file of type %s starts at byte %d, in a part that has no check", format.Name, at)
				}
			}
		}
	}
	return 0, ""
}

// inspection is what intruderIn has said of a whole layout.
type inspection struct {
	runs  []core.Run
	doubt string
}

// outsideDoubts returns what a search cannot see in the whole file that it has found.
func (e *Engine) outsideDoubts(c *candidate, runs []core.Run) []string {
	doubts := e.unreadableDoubts(runs)
	validator := c.format.NewValidator()
	if _, ok := validator.(core.BlindSpotter); ok && !slices.Equal(c.inspected.runs, runs) {
		found, content := inspection{runs: runs}, core.NewBlockvector(e.evidence, runs...)
		if content.End(); validator.Feed(content).Status == core.Complete {
			_, found.doubt = e.intruderIn(validator, content)
		}
		c.inspected = found
	}
	if c.inspected.doubt != "" {
		doubts = append(doubts, c.inspected.doubt)
	}
	return doubts
}
