package validate

import (
	"fmt"
	"runtime/debug"
	"sync"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/validate/signature"
)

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
