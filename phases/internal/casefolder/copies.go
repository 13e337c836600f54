package casefolder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync"

	"sherd/core"
	"sherd/phases/internal/casefolder/digest"
	"sherd/vecscan"
)

// piece is copied at a time. It stays in the processor's cache from the hash to the write.
type piece [256 << 10]byte

var pieces = sync.Pool{New: func() any { return new(piece) }}

// copyRuns reads each byte once, into memory of its own, so that all who share the writer get the same bytes whatever
// happens to the evidence. It reports whether all were zeros.
func copyRuns(to io.Writer, image io.ReaderAt, runs []core.Run) (blank bool, err error) {
	buffer := pieces.Get().(*piece)
	defer pieces.Put(buffer)
	blank = true
	for _, run := range runs {
		for at := run.Offset; at < run.End(); at += int64(len(buffer)) {
			data := buffer[:min(int64(len(buffer)), run.End()-at)]
			if _, err := image.ReadAt(data, at); err != nil {
				return false, foreignError{err}
			}
			_, err := to.Write(data)
			if errors.Is(err, tooLargeError) {
				return false, errTooLarge
			}
			if err != nil {
				return false, err
			}
			blank = blank && vecscan.IsZero(data)
		}
	}
	return blank, nil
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

// Rebuild copies a file from its runs to a writer, and returns a fault unless it has every listed digest.
func Rebuild(to io.Writer, image io.ReaderAt, record *core.Record) (*Fault, error) {
	set := digest.Like(record.Digests())
	if _, err := copyRuns(io.MultiWriter(set, to), image, record.Runs); err != nil {
		return nil, err
	}
	if detail := difference(set.Sums(), record.Digests()); detail != "" {
		return &Fault{ImageMismatch, record.CasePath(), "its runs on the image have " + detail}, nil
	}
	return nil, nil
}

// CheckCopy returns a fault unless the folder holds a file with every listed digest.
func (f *Folder) CheckCopy(record *core.Record) *Fault {
	name := record.CasePath()
	sums, err := f.hashFile(name, digest.Like(record.Digests()))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return &Fault{Missing, name, "it is listed, but not there: 'sherd extract' fetches it again"}
	case err != nil:
		return &Fault{CopyMismatch, name, fmt.Sprintf("the copy cannot be read (%v)", cause(err))}
	}
	if detail := difference(sums, record.Digests()); detail != "" {
		return &Fault{CopyMismatch, name, "the copy has " + detail}
	}
	return nil
}

func (f *Folder) hashFile(name string, set digest.Set) (core.Digests, error) {
	if info, err := os.Lstat(f.join(name)); err == nil && !info.Mode().IsRegular() {
		return core.Digests{}, errors.New("it is not a regular file") // opening a pipe would wait for ever
	}
	file, err := os.OpenInRoot(f.path, name)
	if err != nil {
		return core.Digests{}, err
	}
	defer file.Close()
	_, err = io.Copy(set, file)
	return set.Sums(), err
}

func difference(got, listed core.Digests) string {
	digests := [][3]string{{"SHA-256", got.SHA256, listed.SHA256}, {"SHA-1", got.SHA1, listed.SHA1}, {"MD5", got.MD5, listed.MD5}}
	for _, d := range digests {
		if d[1] != d[2] {
			return fmt.Sprintf("the %s %s, and the manifest lists %q", d[0], d[1], d[2])
		}
	}
	return ""
}

// Strays returns a fault for each file among the recovered ones that no record names. In a case that only lists, an
// intact PROMISING file is superseded instead: it was extracted before a resume replaced its line.
func (f *Folder) Strays(records []core.Record, listOnly bool) (faults []Fault, superseded []string) {
	listed := make(map[string]bool, len(records))
	for i := range records {
		listed[records[i].CasePath()] = true
	}
	for _, grade := range []core.Grade{core.Validated, core.Promising} {
		_ = fs.WalkDir(os.DirFS(f.path), string(grade), func(name string, entry fs.DirEntry, err error) error {
			switch {
			case errors.Is(err, fs.ErrNotExist):
			case err != nil:
				faults = append(faults, Fault{Unlisted, name, fmt.Sprintf("the folder cannot be searched (%v)", cause(err))})
			case entry.IsDir() || listed[name]:
			case listOnly && grade == core.Promising && f.matchesName(name):
				superseded = append(superseded, name)
			default:
				faults = append(faults, Fault{Unlisted, name, "no sound line of the manifest names it"})
			}
			return nil
		})
	}
	return faults, superseded
}

// matchesName reports that a file has the start of its own hash in its name.
func (f *Folder) matchesName(name string) bool {
	sums, err := f.hashFile(name, digest.New())
	return err == nil && casePath.MatchString(name) && strings.HasSuffix(name, "-"+sums.SHA256[:8]+path.Ext(name))
}

// Annex prepares a folder outside any case to take extracted files. done tidies it.
func Annex(path string) (f *Folder, done func(), err error) {
	f = &Folder{path: path}
	if err := os.MkdirAll(f.Scratch(), folderMode); err != nil {
		return nil, nil, fmt.Errorf("cannot create the folder %q (%w): choose another with --to", path, cause(err))
	}
	return f, func() { f.Remove(partialName) }, nil
}

// Extract writes a listed file under its usual name, unless that name is taken or the image holds other bytes.
// With neither a write nor a fault, the file was there already.
func (f *Folder) Extract(image io.ReaderAt, record *core.Record) (written bool, fault *Fault, err error) {
	fault = f.CheckCopy(record)
	if fault == nil {
		return false, nil, nil
	}
	if fault.Kind != Missing {
		fault.Detail += ": move it away to extract the file"
		return false, fault, nil
	}
	refused := errors.New("the image holds other bytes")
	err = f.Put(record.CasePath(), func(file *os.File) (err error) {
		fault, err = Rebuild(file, image, record)
		if fault != nil {
			return refused
		}
		return err
	})
	if errors.Is(err, refused) {
		return false, fault, nil
	}
	if errors.Is(err, errTooLarge) {
		const detail = "it is too large for this volume: name a folder on another with --to"
		return false, &Fault{Missing, record.CasePath(), detail}, nil
	}
	return err == nil, nil, err
}
