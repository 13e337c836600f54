// Package unpack holds what the validators of 7z, RAR and ZIP share. Their decoders come from libraries, pull their input
// and cannot be forked, so each runs over a stretch that is all there.
package unpack

import "errors"

// ErrLimit says that the data may be sound, but is too costly to check.
var ErrLimit = errors.New("past a limit")

const (
	// MaxWindow bounds the memory of one decoder.
	MaxWindow = 1 << 30

	// An archive may unpack to freeOutput, and to outputPerByte more for each of its bytes.
	freeOutput, outputPerByte = 1 << 30, 256
)

// Allowance is the output that the first size bytes of an archive may cause.
func Allowance(size int64) int64 { return freeOutput + outputPerByte*size }

// Limits is for Format.Limits.
const Limits = "An archive is PROMISING if it needs a dictionary over 1 GiB, " +
	"or unpacks to more than 1 GiB plus 256 times its size."
