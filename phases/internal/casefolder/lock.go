package casefolder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"sherd/checkpoint"
)

// lockName is an empty file among the checkpoints. It is never removed or replaced, which would void its lock.
const lockName = "lock"

// locks keep other processes out of a case. The one on the folder is all that the first release looks at, and needs no
// file. But a network file system keeps it to one machine, and shares only the one on the lock file.
type locks struct {
	folderLock, fileLock io.Closer
	// Unshared says that the file system has no locks that reach other machines.
	Unshared bool
}

// Open locks a folder, and changes nothing in it.
func Open(path string) (*Folder, error) {
	f := &Folder{path: path}
	var err error
	f.folderLock, err = checkpoint.LockFolder(path)
	if err != nil {
		return nil, f.explainLock(err)
	}
	err = f.lockFile()
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		f.unlock()
		return nil, f.explainLock(err)
	}
	return f, nil
}

// Claim must come before the first write. It makes the lock file if Open found none, as in a new case or one of the
// first release. If there is one by now, another machine has come in since, and what was read of the case is void.
func (f *Folder) Claim() error {
	if f.fileLock != nil || f.Unshared {
		return nil
	}
	if err := os.MkdirAll(f.join(CheckpointName, tablesName), folderMode); err != nil {
		return f.explain(err)
	}
	file, err := os.OpenFile(f.join(CheckpointName, lockName), os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if errors.Is(err, fs.ErrExist) {
		return f.explainLock(checkpoint.ErrLocked)
	}
	if err != nil {
		return f.explain(err)
	}
	_ = file.Close() // nothing was written
	if err := f.lockFile(); err != nil {
		return f.explainLock(err)
	}
	return nil
}

func (f *Folder) lockFile() (err error) {
	f.fileLock, err = checkpoint.LockFile(f.join(CheckpointName, lockName))
	f.Unshared = errors.Is(err, errors.ErrUnsupported)
	if f.Unshared {
		return nil
	}
	return err
}

func (l *locks) unlock() {
	if l.fileLock != nil {
		_ = l.fileLock.Close()
	}
	_ = l.folderLock.Close()
}

func (f *Folder) explainLock(err error) error {
	if errors.Is(err, checkpoint.ErrLocked) {
		const cure = "watch or stop it with 'sherd ctl' on the machine where it runs, or choose another folder"
		return fmt.Errorf("another sherd is working in %q: %s", f.path, cure)
	}
	return fmt.Errorf("cannot open the folder %q (%w): check the path and its owner", f.path, cause(err))
}
