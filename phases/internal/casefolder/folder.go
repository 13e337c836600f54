// Package casefolder owns the output folder of a run: its lock, the recovered files and the manifest.
package casefolder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"sherd/checkpoint/failpoint"
)

// Recovered files can be private or illegal to share, so only the owner may read a case.
const (
	folderMode = 0o700
	fileMode   = 0o600
)

const (
	// CheckpointName is the folder of the restart checkpoints.
	CheckpointName = "checkpoint"
	// ReportName is the DFXML report.
	ReportName   = "report.xml"
	manifestName = "manifest.jsonl"
	logName      = "sherd.log"
	// tablesName is a folder that the checkpoints' own always holds.
	tablesName = "tables"
	// partialName is the folder in which a file is written before it is renamed into place.
	partialName = ".partial"
)

// Folder is a case folder that this process holds the lock on.
type Folder struct {
	path string
	locks
	// Log is sherd.log, open for appending once Begin has returned.
	Log *os.File
	// WaitForRoom, if set, is called when the disk is full. It returns true when the write should be tried again.
	WaitForRoom func() bool
}

// HoldsCase reports whether a run was ever started in a folder.
func HoldsCase(path string) bool {
	for _, name := range []string{filepath.Join(CheckpointName, "settings"), manifestName} {
		if _, err := os.Stat(filepath.Join(path, name)); err == nil {
			return true
		}
	}
	return false
}

// Create makes and locks a new case folder. The path may be an empty folder, and nothing else that exists.
func Create(path string) (*Folder, error) {
	if err := os.MkdirAll(path, folderMode); err != nil {
		return nil, fmt.Errorf("cannot create the output folder %q (%w): choose another with --out", path, cause(err))
	}
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	err = f.checkEmpty()
	if err == nil {
		err = f.Claim()
	}
	if err != nil {
		f.Release()
		return nil, err
	}
	_ = os.Chmod(path, folderMode) // FAT and network shares have no modes; what is inside is owner-only anyway
	return f, nil
}

func (f *Folder) checkEmpty() error {
	if HoldsCase(f.path) {
		const cure = "go on with 'sherd resume', or choose a new folder with --out"
		return fmt.Errorf("%q already holds a case, which sherd never overwrites: %s", f.path, cure)
	}
	entries, err := os.ReadDir(f.path)
	if err != nil {
		return f.explain(err)
	}
	for _, entry := range entries {
		name := entry.Name()
		_, err := os.Stat(f.join(name, tablesName))
		// The root of a fresh volume counts as empty, and so does a run that died before it had stored its settings.
		if name != "lost+found" && (name != CheckpointName || err != nil) {
			return fmt.Errorf("the output folder %q is not empty: choose a new or empty one with --out", f.path)
		}
	}
	return nil
}

// Begin opens the log, and clears away the files that an earlier run left half written.
func (f *Folder) Begin() (err error) {
	if err := f.Claim(); err != nil {
		return err
	}
	f.Log, err = os.OpenFile(f.join(logName), os.O_WRONLY|os.O_CREATE|os.O_APPEND, fileMode)
	if err != nil {
		return f.explain(err)
	}
	if err := os.RemoveAll(f.Scratch()); err != nil {
		return f.explain(err)
	}
	return f.explain(os.Mkdir(f.Scratch(), folderMode))
}

// Try runs a write into the folder, again while there is hope of room, and explains its failure.
func (f *Folder) Try(write func() error) error {
	for {
		if err := write(); !isFull(err) || f.WaitForRoom == nil || !f.WaitForRoom() {
			return f.explain(err)
		}
	}
}

// Put stores a whole file under a path relative to the folder. It appears complete or not at all.
func (f *Folder) Put(path string, write func(*os.File) error) error {
	return f.putAs(filepath.Base(path), func(file *os.File) (string, error) { return path, write(file) })
}

// putAs is Put for a file whose path is known only once it is written. Until then it has another name.
func (f *Folder) putAs(name string, write func(*os.File) (path string, err error)) error {
	partial := f.join(partialName, name)
	return f.Try(func() error {
		file, err := create(partial)
		if err != nil {
			return err
		}
		injected := failpoint.Reach("file-write")
		path, err := write(file)
		err = errors.Join(injected, err, closeWritten(file), failpoint.Reach("file-rename"))
		if err == nil {
			err = moveIntoPlace(partial, f.join(path))
		}
		if err != nil {
			_ = os.Remove(partial)
		}
		return err
	})
}

// PutDurably stores a file that replaces another, which a power cut must not leave empty.
func (f *Folder) PutDurably(path string, data []byte) error {
	return f.Put(path, func(file *os.File) error {
		if _, err := file.Write(data); err != nil {
			return err
		}
		return errors.Join(failpoint.Reach(path+"-sync"), file.Sync())
	})
}

func moveIntoPlace(from, to string) error {
	if err := rename(from, to); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(to), folderMode); err != nil {
		return err
	}
	return rename(from, to)
}

// Scratch is a folder for files that need not outlast the run.
func (f *Folder) Scratch() string { return f.join(partialName) }

// Remove deletes a file of the folder, if it is there.
func (f *Folder) Remove(path string) { _ = os.Remove(f.join(path)) }

// Sync makes all that was written durable.
func (f *Folder) Sync() error {
	return f.Try(func() error { return errors.Join(failpoint.Reach("volume-sync"), syncVolume(f.path)) })
}

// Release gives up the lock.
func (f *Folder) Release() {
	if f.Log != nil {
		f.Remove(partialName)
		_ = f.Log.Close()
	}
	f.unlock()
}

func (f *Folder) join(names ...string) string { return filepath.Join(f.path, filepath.Join(names...)) }

func isFull(err error) bool {
	return slices.ContainsFunc(fullErrors, func(full error) bool { return errors.Is(err, full) })
}

// explain turns a failed write into one line with a cure.
func (f *Folder) explain(err error) error {
	foreign, isForeign := errors.AsType[foreignError](err)
	switch {
	case err == nil:
		return nil
	case isForeign:
		return foreign
	case isFull(err):
		return fmt.Errorf("the disk that holds %q is full: make room or move the folder, then go on with 'sherd resume'", f.path)
	}
	return fmt.Errorf("cannot write to %q (%w): mend that or move the folder, then go on with 'sherd resume'", f.path, cause(err))
}

// cause drops the operation and path that package os adds, since the message names the folder already.
func cause(err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	return err
}
