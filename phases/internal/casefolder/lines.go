package casefolder

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"regexp"

	"sherd/core"
)

// Fault is one thing that is wrong with a case.
type Fault struct {
	Kind FaultKind `json:"kind"`
	// Path is relative to the case folder, and empty if the fault is the image's.
	Path   string `json:"path,omitempty"`
	Detail string `json:"detail"`
}

// FaultKind says where a Fault lies.
type FaultKind string

// The kinds of fault.
const (
	// ImageMismatch is evidence that does not hold what the case says.
	ImageMismatch FaultKind = "image-mismatch"
	// CopyMismatch is a file in the case with other content than the manifest says.
	CopyMismatch FaultKind = "copy-mismatch"
	// Missing is a listed file that is not there.
	Missing FaultKind = "missing"
	// Unlisted is a file that no line of the manifest names.
	Unlisted FaultKind = "unlisted"
	// DamagedManifest is a line that sherd cannot have written, or the loss of one.
	DamagedManifest FaultKind = "damaged-manifest"
)

// ManifestFault returns a fault of the manifest.
func ManifestFault(detail string) Fault { return Fault{DamagedManifest, manifestName, detail} }

// SoundLines returns the lines of the manifest that can be relied on, and a fault for each other one.
func (f *Folder) SoundLines(imageSize int64, listOnly bool) (records []core.Record, faults []Fault) {
	data, err := os.ReadFile(f.join(manifestName))
	if err != nil {
		return nil, []Fault{{Missing, manifestName, fmt.Sprintf("it cannot be read (%v)", cause(err))}}
	}
	number, seen := 0, map[string]bool{}
	for line := range bytes.Lines(data) {
		number++
		var record core.Record
		flaw := "is not a whole record"
		if json.Unmarshal(line, &record) == nil && bytes.HasSuffix(line, []byte("\n")) {
			flaw = flawOf(&record, imageSize, listOnly)
		}
		if flaw == "" && seen[record.Candidate] {
			flaw = "lists a candidate for the second time"
		}
		if flaw != "" {
			faults = append(faults, ManifestFault(fmt.Sprintf("line %d %s", number, flaw)))
			continue
		}
		records = append(records, record)
		seen[record.Candidate] = true
	}
	return records, faults
}

var casePath = regexp.MustCompile(`^(VALIDATED|PROMISING)/\w[\w.+-]*/` + recoveredPattern + `$`)

func flawOf(record *core.Record, imageSize int64, listOnly bool) string {
	var size int64
	for _, run := range record.Runs {
		if run.Offset < 0 || run.Length <= 0 || run.Length > imageSize-run.Offset {
			return "has a run outside the image"
		}
		size += run.Length
	}
	switch {
	case size == 0 || size != record.Size:
		return fmt.Sprintf("has the size %d, and runs of %d bytes", record.Size, size)
	case !casePath.MatchString(record.CasePath()):
		return "has a malformed status, type, extension, candidate or hash"
	case record.Path != record.CasePath() && (record.Path != "" || !listOnly) && !TooLarge(record):
		return "has a path that disagrees with its status, type, offset, candidate or hash"
	}
	return ""
}
