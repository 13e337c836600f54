package checkpoint

import (
	"errors"
	"io"
	"time"
)

// ErrLocked is the answer of LockFolder and LockFile while another process holds the lock.
var ErrLocked = errors.New("the folder is locked")

// A killed process keeps its locks until the system has freed its memory, which takes a while after a large carve.
const (
	lockPatience = 5 * time.Second
	lockRetry    = 50 * time.Millisecond
)

// LockFolder keeps other runs on this machine out of a folder until it is closed. It waits a few seconds for a holder
// to end. The lock dies with the process, so it is never stale.
func LockFolder(path string) (io.Closer, error) { return waitForLock(path, tryLockFolder) }

// LockFile does the same for a regular file that exists, with a lock that network file systems share between machines.
// The lock belongs to the process, which must not open the file a second time. On a file system that has no such locks
// the error is errors.ErrUnsupported.
func LockFile(path string) (io.Closer, error) { return waitForLock(path, tryLockFile) }

func waitForLock(path string, try func(path string) (io.Closer, error)) (io.Closer, error) {
	for deadline := time.Now().Add(lockPatience); ; time.Sleep(lockRetry) {
		lock, err := try(path)
		if !errors.Is(err, ErrLocked) || time.Now().After(deadline) {
			return lock, err
		}
	}
}
