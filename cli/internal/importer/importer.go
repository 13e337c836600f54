// Package importer reads the reports of other recovery tools, to learn which bytes of an image they account for.
//
// Coverage hides bytes from every later step. So where a report is vague, the importer claims too little.
package importer

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"

	"sherd/core"
	"sherd/core/textfile"
)

// Report is what a tool says that it recovered.
type Report struct {
	// Kind names the format of the report.
	Kind string
	// ImageSize is the size of the image that the tool read, or 0 if the report does not say.
	ImageSize int64
	// Files holds the runs of each file. Offsets count from the start of that image.
	Files [][]core.Run
	// Warnings say where the files are not all, or not exactly, what the tool found.
	Warnings []string
}

// number matches a decimal so short that sums, and products with a sector size, cannot overflow.
const number = `(\d{1,15})`

var errSeveralImages = errors.New("the report is about several images: run the tool on one image at a time")

var photoRecBanner = regexp.MustCompile(`(?m)^PhotoRec \d.*, Data Recovery Utility`)

// Parse tells the kind of a report from its content. The folder is the one that holds the report: the recovered files
// in it give the sizes that the report has rounded.
func Parse(text []byte, folder fs.FS) (*Report, error) {
	text, err := textfile.Decode(text)
	if err != nil {
		return nil, fmt.Errorf("the report is not text (%w): name the file that the tool wrote", err)
	}
	report := &Report{}
	text = bytes.TrimRight(text, "\x00") // a power cut can leave zeros after the last write
	switch {
	case startsWith(text, "<"):
		report.Kind, err = "DFXML", report.readDFXML(text)
	case startsWith(text, "Foremost version"):
		report.Kind, err = "foremost audit", report.readForemost(string(text), folder)
	case startsWith(text, "Scalpel version"):
		report.Kind, err = "Scalpel audit", report.readScalpel(string(text))
	case photoRecBanner.Match(text):
		report.Kind, err = "PhotoRec log", report.readPhotoRecLog(string(text), folder)
	default:
		report.Kind, err = "list of ranges", report.readRanges(string(text))
	}
	if err != nil {
		return nil, err
	}
	return report, nil
}

func startsWith(text []byte, prefix string) bool {
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte(prefix))
}

// add records a file, with its runs cut down to at most size bytes.
func (r *Report) add(size int64, runs ...core.Run) {
	var kept []core.Run
	for _, run := range runs {
		run.Length = min(run.Length, size)
		if run.Length > 0 {
			kept = append(kept, run)
			size -= run.Length
		}
	}
	if kept != nil {
		r.Files = append(r.Files, kept)
	}
}

// warn records a warning about some files, if there are any.
func (r *Report) warn(files int, what string) {
	if files > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s (files: %d)", what, files))
	}
}

func (r *Report) warnCutShort() {
	r.Warnings = append(r.Warnings, "the report breaks off, as after a killed run: only its complete entries count")
}

// decimal converts what number has matched.
func decimal(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

func errEntry(line int, text string) error {
	return fmt.Errorf("line %d, %.60q, is not an entry as the tool writes it: import the report unedited", line, text)
}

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
