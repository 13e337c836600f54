package casefolder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"sherd/core"
	"sherd/phases/internal/casefolder/digest"
	"sherd/phases/internal/support/runlist"
)

const manifestVersion = 1

// Listed is a line of the manifest.
type Listed struct {
	core.Record
	// line is kept as it is, with any field that a later release has added.
	line []byte
}

// ReadManifest returns the whole lines of a case's manifest. A line that a crash tore is left out.
func ReadManifest(dir string) (listed []Listed, err error) {
	data, err := os.ReadFile(filepath.Join(dir, manifestName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot read the manifest: %w", err)
	}
	for line := range bytes.Lines(data) {
		entry := Listed{line: line}
		if json.Unmarshal(line, &entry.Record) != nil || !bytes.HasSuffix(line, []byte("\n")) {
			continue
		}
		if entry.Version > manifestVersion {
			const newer = "the manifest has version %d, and this sherd reads up to %d: upgrade sherd"
			return nil, fmt.Errorf(newer, entry.Version, manifestVersion)
		}
		if len(entry.Runs) > 0 {
			listed = append(listed, entry)
		}
	}
	return listed, nil
}

const (
	extensionPattern = `(?:\.[\w.+-]+)?`
	recoveredPattern = `\d{13,}-[0-9a-f]{8}-[0-9a-f]{8}` + extensionPattern
)

// recoveredName matches the names that a Writer gives. Only these and snapshots are ever deleted.
var recoveredName = regexp.MustCompile(`^` + recoveredPattern + `$`)

// Reconcile brings the folder to a state from which a run can go on, and returns the VALIDATED files that it keeps.
//
// The first durable of them were synced before a checkpoint. A later one is kept if its file is whole. PROMISING
// files go, since the next stop writes them anew, and so do files that no line lists, and the report. In a case that
// only lists, every file was extracted by the operator, and stays.
func (f *Folder) Reconcile(listed []Listed, durable int, listOnly bool) (kept []core.Record, err error) {
	f.Remove(ReportName)
	var manifest []byte
	paths := map[string]bool{}
	for _, entry := range listed {
		if entry.Status == core.Validated && (len(kept) < durable || f.isWhole(entry.Record)) {
			kept = append(kept, entry.Record)
			manifest = append(manifest, entry.line...)
			paths[f.join(entry.CasePath())] = true
		}
	}
	if err := f.PutDurably(manifestName, manifest); err != nil {
		return nil, err
	}
	if listOnly {
		return kept, nil
	}
	for _, grade := range []core.Grade{core.Validated, core.Promising} {
		err := filepath.WalkDir(f.join(string(grade)), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && recoveredName.MatchString(entry.Name()) && !paths[path] {
				return os.Remove(path)
			}
			return err
		})
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, f.explain(err)
		}
	}
	return kept, nil
}

var snapshotName = regexp.MustCompile(`^(\d{13,})-[0-9a-f]{8}` + extensionPattern + `$`)

// RemoveSnapshots deletes from INPROGRESS the candidates whose offsets are outdated.
func (f *Folder) RemoveSnapshots(outdated func(offset int64) bool) {
	paths, _ := fs.Glob(os.DirFS(f.path), "INPROGRESS/*/*") // the pattern is well formed
	for _, path := range paths {
		if match := snapshotName.FindStringSubmatch(filepath.Base(path)); match != nil {
			if offset, err := strconv.ParseInt(match[1], 10, 64); err == nil && outdated(offset) {
				f.Remove(path)
			}
		}
	}
}

func (f *Folder) isWhole(record core.Record) bool {
	if record.Path == "" {
		return true
	}
	sums, err := f.hashFile(record.Path, digest.New())
	return err == nil && sums.SHA256 == record.SHA256
}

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
	size := core.TotalLength(record.Runs)
	switch {
	case !runlist.Inside(record.Runs, imageSize):
		return "has a run outside the image"
	case size == 0 || size != record.Size:
		return fmt.Sprintf("has the size %d, and runs of %d bytes", record.Size, size)
	case !casePath.MatchString(record.CasePath()):
		return "has a malformed status, type, extension, candidate or hash"
	case record.Path != record.CasePath() && (record.Path != "" || !listOnly) && !TooLarge(record):
		return "has a path that disagrees with its status, type, offset, candidate or hash"
	}
	return ""
}
