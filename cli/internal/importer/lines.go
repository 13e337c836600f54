package importer

import (
	"iter"
	"strings"
)

// wholeLines yields the lines of a tool's log, trimmed, with their numbers. It leaves out a last line with no end,
// in which a number may have lost digits.
func wholeLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		n := 0
		for line := range strings.Lines(text) {
			n++
			if !strings.HasSuffix(line, "\n") || !yield(n, strings.TrimSpace(line)) {
				return
			}
		}
	}
}
