package validate

import (
	"context"
	"fmt"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/threshold"
	"sherd/phases/internal/validate/signature"
)

// View returns the bytes that follow an image offset in some view of the image, at most limit of them.
type View func(offset, limit int64) core.Run

// Physical is the view that hides nothing.
func (k *Checker) Physical(offset, limit int64) core.Run {
	return core.Run{Offset: offset, Length: min(limit, k.image.Size()-offset)}
}

// Feeding starts small so that a candidate's tried runs stay short, and is capped so that a long file can be cancelled.
const (
	firstFeed   = 32 << 10
	largestFeed = 8 << 20
)

// BombRatio is how many times its size a candidate must have expanded to, beside 16 MiB, to count as a bomb.
const BombRatio, leastBomb = 256, 16 << 20

// bombSize returns what a bomb has expanded to, and 0 for any other candidate.
func bombSize(validator core.Validator, size int64) int64 {
	if expander, ok := validator.(core.Expander); ok && expander.Expanded() > max(leastBomb, BombRatio*size) {
		return expander.Expanded()
	}
	return 0
}

// Follow validates the bytes that come after a header in a view, and returns all that it fed. It is false after a panic.
func (k *Checker) Follow(ctx context.Context, header signature.Mark, view View) (a candidate.Attempt, fed []core.Run, ok bool) {
	ok = k.Shielded(header, func() { a, fed = k.follow(ctx, header, view, false) })
	return a, fed, ok
}

// FollowToBomb also stops as soon as the content proves to be a bomb.
func (k *Checker) FollowToBomb(ctx context.Context, at signature.Mark, view View) (a candidate.Attempt, fed []core.Run, ok bool) {
	ok = k.Shielded(at, func() { a, fed = k.follow(ctx, at, view, true) })
	return a, fed, ok
}

func (k *Checker) follow(ctx context.Context, header signature.Mark, view View, toBomb bool) (candidate.Attempt, []core.Run) {
	validator := header.Format.NewValidator()
	content := core.NewBlockvector(k.image.Evidence)
	var verdict core.Verdict
	for at := header.Offset; verdict.Status == core.NeedsMore && ctx.Err() == nil; {
		if content.Ended() {
			verdict.Reason = "the image ends before the file does"
			break
		}
		if content.Len() > header.Format.MaxSize {
			verdict.Reason = fmt.Sprintf("longer than the format's limit of %d bytes", header.Format.MaxSize)
			break
		}
		if toBomb && bombSize(validator, content.Len()) > 0 {
			verdict.Reason = "it lies inside another file that expands as much"
			break
		}
		run := view(at, min(max(content.Len()/2, firstFeed), largestFeed))
		content.Append(run)
		at = run.End()
		if run.Length == 0 {
			content.End()
		}
		verdict = validator.Feed(content)
	}
	fed := content.Clone().Runs()
	return k.conclude(header.Format, validator, content, verdict), fed
}

// conclude cuts the content where it stops validating, and adds the doubts that a validator cannot have by itself.
func (k *Checker) conclude(f *core.Format, v core.Validator, content *core.Blockvector, verdict core.Verdict) candidate.Attempt {
	if f.Unchecked && verdict.Status == core.Complete && verdict.Doubt == "" {
		verdict.Doubt = "nothing checks what lies between its header and its end"
	}
	content.Truncate(verdict.ValidatesTo)
	result := candidate.Attempt{Runs: content.Runs(), Verdict: verdict, Phase: core.PhaseC}
	result.Doubts = k.image.Doubts(result.Runs)
	result.Bomb = bombSize(v, verdict.ValidatesTo)
	if result.Whole() {
		if at, doubt := k.intruderIn(v, content); doubt != "" {
			result.Doubts = append(result.Doubts, doubt)
			result.Verdict.Confirmed = min(verdict.Confirmed, at)
		}
	}
	return result
}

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
