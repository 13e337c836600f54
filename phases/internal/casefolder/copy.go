package casefolder

import (
	"errors"
	"io"
	"strings"
	"sync"

	"sherd/core"
	"sherd/vecscan"
)

// piece is copied at a time. It stays in the processor's cache from the hash to the write.
type piece [256 << 10]byte

var pieces = sync.Pool{New: func() any { return new(piece) }}

// copied describes the bytes of a file.
type copied struct {
	size  int64
	blank bool
}

// copyRuns reads each byte once, into memory of its own, so that all who share the writer get the same bytes whatever
// happens to the evidence.
func copyRuns(to io.Writer, image io.ReaderAt, runs []core.Run) (copied, error) {
	buffer := pieces.Get().(*piece)
	defer pieces.Put(buffer)
	result := copied{blank: true}
	for _, run := range runs {
		for at := run.Offset; at < run.End(); {
			data := buffer[:min(int64(len(buffer)), run.End()-at)]
			if _, err := image.ReadAt(data, at); err != nil {
				return result, foreignError{err}
			}
			_, err := to.Write(data)
			if errors.Is(err, tooLargeError) {
				return result, errTooLarge
			}
			if err != nil {
				return result, err
			}
			at += int64(len(data))
			result.size += int64(len(data))
			result.blank = result.blank && vecscan.IsZero(data)
		}
	}
	return result, nil
}

// foreignError ends a write and is not the folder's fault, so the folder does not explain it.
type foreignError struct{ error }

func (e foreignError) Unwrap() error { return e.error }

var (
	errHeldBack = foreignError{errors.New("the file was held back")}
	errTooLarge = foreignError{errors.New("the file is too large for the volume")}
)

const tooLargeNote = "it is too large for the case folder's volume, so it is only listed: 'sherd extract --to FOLDER' fetches it"

// TooLarge reports that a file was only listed because the volume could not hold it.
func TooLarge(record *core.Record) bool {
	return record.Path == "" && strings.HasSuffix(record.Note, tooLargeNote)
}
