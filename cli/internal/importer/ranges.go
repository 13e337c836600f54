package importer

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"sherd/core"
)

// ParseRange reads A-B, the bytes from A up to but not including B, or A+N, the N bytes from A.
func ParseRange(text string) (core.Run, error) {
	if at := strings.IndexAny(text, "-+"); at >= 0 {
		start, errStart := core.ParseSize(text[:at])
		length, errLength := core.ParseSize(text[at+1:])
		if text[at] == '-' {
			length -= start
		}
		if errors.Join(errStart, errLength) == nil && length > 0 && length <= math.MaxInt64-start {
			return core.Run{Offset: start, Length: length}, nil
		}
	}
	return core.Run{}, fmt.Errorf("%.60q is not a range: write START-END or START+LENGTH, such as 1MiB-2MiB or 63s+8s", text)
}

// readRanges reads one range a line. Two bare numbers are refused, because the second could be an end or a length.
func (r *Report) readRanges(text string) error {
	if strings.TrimSpace(text) == "" {
		r.Warnings = append(r.Warnings, "the file is empty")
	}
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		run, err := ParseRange(line)
		if err != nil && r.Files == nil {
			return fmt.Errorf("not DFXML, nor a log of PhotoRec, foremost or Scalpel, and in line %d %w", i+1, err)
		}
		if err != nil {
			return fmt.Errorf("in line %d %w", i+1, err)
		}
		r.add(run.Length, run)
	}
	return nil
}
