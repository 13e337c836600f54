// Package validate runs the formats' code on layouts of the evidence. It decides nothing, and changes nothing.
package validate

import (
	"fmt"
	"runtime/debug"
	"sync"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/validate/signature"
)

// Checker is safe for concurrent use.
type Checker struct {
	Signatures *signature.Set
	// Monitor, if set, is told of panics in the formats' code.
	Monitor *monitor.Monitor
	image   *evidence.Image
	options *config.Config
}

// New returns the checker of an image, for the formats of the options.
func New(image *evidence.Image, options *config.Config) (*Checker, error) {
	signatures, err := signature.Compile(options.Formats)
	return &Checker{Signatures: signatures, image: image, options: options}, err
}

// Verdict returns the plain validator's answer on some content. It is the zero verdict after a panic.
func (k *Checker) Verdict(header signature.Mark, content core.Content) (verdict core.Verdict) {
	k.Shielded(header, func() { verdict = header.Format.NewValidator().Feed(content) })
	return verdict
}

// StillWhole reports that the runs of a file hold a complete file of just that length.
func (k *Checker) StillWhole(record *core.Record) bool {
	content := core.NewBlockvector(k.image.Evidence, record.Runs...)
	content.End()
	verdict := k.Verdict(signature.At(k.options.FormatNamed(record.Type), record.Runs[0].Offset), content)
	return verdict.Status == core.Complete && verdict.ValidatesTo == content.Len()
}

// Evaluate checks any layout as a file of a type. It looks for no rivals, so even an attempt that validates is no claim.
// It is false if the type is unknown, or the layout cannot be read. It may be called from any goroutine.
func (k *Checker) Evaluate(name string, runs []core.Run) (result candidate.Attempt, ok bool) {
	k.borrow(name, runs, func(format *core.Format, _ core.Content) {
		validator := format.NewValidator()
		content := core.NewBlockvector(k.image.Evidence, runs...)
		content.End()
		result = k.conclude(format, validator, content, validator.Feed(content))
		ok = true
	})
	return result, ok
}

// Preview draws a layout as a picture, if its type has previews. It may be called from any goroutine.
func (k *Checker) Preview(name string, runs []core.Run, side int) (preview core.Preview, ok bool) {
	k.borrow(name, runs, func(format *core.Format, content core.Content) {
		if format.Preview != nil {
			preview, ok = format.Preview(content, side)
		}
	})
	return preview, ok
}

// borrow runs a format's code for a goroutine outside the run.
func (k *Checker) borrow(name string, runs []core.Run, use func(*core.Format, core.Content)) {
	if format := k.options.FormatNamed(name); format != nil && len(runs) > 0 {
		k.image.Borrow(runs, func(content core.Content) {
			k.Shielded(signature.At(format, runs[0].Offset), func() { use(format, content) })
		})
	}
}

// Shielded runs a format's code. A panic there costs one candidate, not the run.
func (k *Checker) Shielded(header signature.Mark, run func()) (ok bool) {
	failed := catchPanic(func() {
		evidence.Retry(k.image, func() bool {
			run()
			return true
		})
	})
	if failed != nil {
		k.warnOfPanic(header.Format, fmt.Sprintf("the data at offset %d, which is left as it is", header.Offset), failed)
	}
	return failed == nil
}

// formatPanic is a panic in a format's code.
type formatPanic struct {
	message string
	stack   []byte
}

// catchPanic runs a format's code, and returns its panic, if any. A fault of the evidence is passed on.
func catchPanic(run func()) (caught *formatPanic) {
	defer func() {
		switch value := recover(); value.(type) {
		case nil:
		case pipeline.Fault:
			panic(value)
		default:
			caught = &formatPanic{fmt.Sprint(value), debug.Stack()}
		}
	}()
	run()
	return nil
}

func (k *Checker) warnOfPanic(format *core.Format, where string, caught *formatPanic) {
	if k.Monitor == nil {
		return
	}
	k.Monitor.Warn(fmt.Sprintf("the %s code failed on %s: %q", format.Name, where, caught.message))
	k.Monitor.Log(string(caught.stack))
}

// BlockValidator returns a format's block validator, in which a panic costs only that block's grade.
func (k *Checker) BlockValidator(format *core.Format) core.BlockValidator {
	if format.ValidateBlock == nil {
		return nil
	}
	var warning sync.Once // a fault that every block has would flood the log
	return func(block []byte, prior core.Confidence) (confidence core.Confidence, state core.BlockState) {
		failed := catchPanic(func() { confidence, state = format.ValidateBlock(block, prior) })
		if failed == nil {
			return confidence, state
		}
		warning.Do(func() { k.warnOfPanic(format, "a block, and such blocks are searched without a grade", failed) })
		return max(prior, core.Possible), 0
	}
}
