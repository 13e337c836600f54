package validate

import (
	"fmt"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/threshold"
	"sherd/phases/internal/validate/signature"
)

// intruderIn returns the first file offset in a whole file's blind spots at which another file starts.
func (k *Checker) intruderIn(validator core.Validator, content *core.Blockvector) (offset int64, doubt string) {
	spotter, ok := validator.(core.BlindSpotter)
	if !ok {
		return 0, ""
	}
	var formats []*core.Format
	for _, spot := range spotter.BlindSpots() {
		first := max(spot.Offset+core.SectorSize-1, core.SectorSize) &^ (core.SectorSize - 1)
		for at := first; at < min(spot.End(), content.Len()); at += core.SectorSize {
			start := content.Locate(at)
			sector := core.Read(k.image.Evidence, core.Run{Offset: start, Length: core.SectorSize})
			formats = k.Signatures.HeadersAt(formats[:0], sector)
			for _, format := range formats {
				if claim := k.opensFile(signature.At(format, start)); claim != "" {
					return at, fmt.Sprintf("a file of type %s %s at byte %d, in a part that has no check", format.Name, claim, at)
				}
			}
		}
	}
	return 0, ""
}

// opensFile says whether a file "starts" at a header or "may start" there, and is empty if none does.
func (k *Checker) opensFile(header signature.Mark) (claim string) {
	if header.Format.Unchecked {
		return ""
	}
	opening := core.NewBlockvector(k.image.Evidence, core.Run{Offset: header.Offset, Length: threshold.IntruderReach})
	var verdict core.Verdict
	// The survey tries the same header, and reports the panic.
	failed := catchPanic(func() { verdict = header.Format.NewValidator().Feed(opening) })
	switch {
	case failed != nil:
		return "may start"
	case verdict.Promising:
		return "starts"
	}
	return ""
}

// Intruder looks into the blind spots of a whole layout. The caller shields it.
func (k *Checker) Intruder(format *core.Format, runs []core.Run) candidate.Intruder {
	found := candidate.Intruder{Runs: runs}
	validator := format.NewValidator()
	if _, ok := validator.(core.BlindSpotter); ok {
		content := core.NewBlockvector(k.image.Evidence, runs...)
		content.End()
		if validator.Feed(content).Status == core.Complete {
			found.At, found.Doubt = k.intruderIn(validator, content)
		}
	}
	return found
}
