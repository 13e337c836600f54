// Package casefolder owns the output folder of a run: its lock, the recovered files and the manifest.
package casefolder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Recovered files can be private or illegal to share, so only the owner may read a case.
const (
	folderMode = 0o700
	fileMode   = 0o600
)

const (
	manifestName = "manifest.jsonl"
	logName      = "sherd.log"
	// partialName is the folder in which a file is written before it is renamed into place.
	partialName = ".partial"
)

// Folder is a case folder that this process holds the lock on.
type Folder struct {
	path     string
	lock     *os.File
	manifest *os.File
	// Log is sherd.log, open for appending.
	Log *os.File
}

// Create makes and locks a new case folder. The path may be an empty folder, and nothing else that exists.
func Create(path string) (*Folder, error) {
	if err := os.MkdirAll(path, folderMode); err != nil {
		return nil, fmt.Errorf("cannot create the output folder %q (%w): choose another with --out", path, cause(err))
	}
	lock, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot open the output folder %q (%w): choose another with --out", path, cause(err))
	}
	f := &Folder{path: path, lock: lock}
	if err := f.claim(); err != nil {
		f.closeFiles()
		return nil, err
	}
	return f, nil
}

func (f *Folder) claim() error {
	// The lock is on the folder itself and dies with the process, so it is never stale.
	if err := unix.Flock(int(f.lock.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return fmt.Errorf("another sherd is working in %q: wait for it, or choose another folder with --out", f.path)
	}
	entries, err := f.lock.Readdirnames(-1)
	if err != nil {
		return f.explain(err)
	}
	if _, err := os.Stat(f.join(manifestName)); err == nil {
		return fmt.Errorf("%q already holds a case, which sherd never overwrites: choose a new folder with --out", f.path)
	}
	for _, name := range entries {
		if name != "lost+found" { // the root of a fresh volume counts as empty
			return fmt.Errorf("the output folder %q is not empty: choose a new or empty one with --out", f.path)
		}
	}
	_ = os.Chmod(f.path, folderMode) // FAT and network shares have no modes; what is inside is owner-only anyway
	const newFile = os.O_WRONLY | os.O_CREATE | os.O_EXCL | os.O_APPEND
	if f.manifest, err = os.OpenFile(f.join(manifestName), newFile, fileMode); err != nil {
		return f.explain(err)
	}
	if f.Log, err = os.OpenFile(f.join(logName), newFile, fileMode); err != nil {
		return f.explain(err)
	}
	return f.explain(os.Mkdir(f.join(partialName), folderMode))
}

// Put stores a whole file under a path relative to the folder. It appears complete or not at all.
func (f *Folder) Put(path string, write func(*os.File) error) error {
	partial := f.join(partialName, filepath.Base(path))
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return f.explain(err)
	}
	if err = errors.Join(write(file), file.Close()); err == nil {
		err = f.moveIntoPlace(partial, f.join(path))
	}
	if err != nil {
		_ = os.Remove(partial)
	}
	return f.explain(err)
}

func (f *Folder) moveIntoPlace(from, to string) error {
	if err := os.Rename(from, to); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(to), folderMode); err != nil {
		return err
	}
	return os.Rename(from, to)
}

// Close makes all that was written durable, and gives up the lock.
func (f *Folder) Close() error {
	defer f.closeFiles()
	_ = os.Remove(f.join(partialName))
	return f.explain(syncVolume(f.lock))
}

func (f *Folder) closeFiles() {
	for _, file := range []*os.File{f.manifest, f.Log, f.lock} {
		_ = file.Close() // written files were synced, and a nil file is harmless
	}
}

func (f *Folder) join(names ...string) string { return filepath.Join(f.path, filepath.Join(names...)) }

// explain turns a failed write into one line with a cure.
func (f *Folder) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, unix.ENOSPC), errors.Is(err, unix.EDQUOT):
		return fmt.Errorf("the disk that holds %q is full: the files in its manifest are whole; carve again with --out on a larger disk", f.path)
	}
	return fmt.Errorf("cannot write to %q (%w): choose another folder with --out", f.path, cause(err))
}

// cause drops the operation and path that package os adds, since the message names the folder already.
func cause(err error) error {
	if errno, ok := errors.AsType[unix.Errno](err); ok {
		return errno
	}
	return err
}
