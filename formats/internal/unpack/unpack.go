// Package unpack holds what the validators of 7z, RAR and ZIP share. Their decoders come from libraries, pull their input
// and cannot be forked, so each runs over a stretch that is all there.
package unpack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/ulikunitz/xz/lzma"
)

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

// Window returns the dictionary that an LZMA decoder needs, which is never more than the size of its output.
func Window(declared, size int64) (int, error) {
	window := max(min(declared, size), lzma.MinDictCap)
	if window > MaxWindow {
		return 0, ErrLimit
	}
	return int(window), nil
}

// OpenLZMA decodes size bytes from a raw stream, given its five bytes of properties.
func OpenLZMA(packed io.Reader, properties []byte, size int64) (io.Reader, error) {
	le := binary.LittleEndian
	window, err := Window(int64(le.Uint32(properties[1:])), size)
	if err != nil {
		return nil, err
	}
	// The library wants the header of a .lzma file.
	header := le.AppendUint64(le.AppendUint32([]byte{properties[0]}, uint32(window)), uint64(size))
	return lzma.ReaderConfig{DictCap: window}.NewReader(io.MultiReader(bytes.NewReader(header), packed))
}
