package checkpoint

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/windows"
)

// tryLockFolder keeps out this user's other runs. Windows cannot lock a folder, so a temporary file that nobody else
// may open stands for it.
func tryLockFolder(path string) (io.Closer, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return nil, err
	}
	path = filepath.Join(os.TempDir(), fmt.Sprintf("sherd-%x.lock", sha256.Sum256([]byte(strings.ToLower(path)))))
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	const temporary = windows.FILE_FLAG_DELETE_ON_CLOSE
	handle, err := windows.CreateFile(name, windows.GENERIC_WRITE, 0, nil, windows.OPEN_ALWAYS, temporary, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, ErrLocked
	} else if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(handle), path), nil
}

func tryLockFile(path string) (io.Closer, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	pastTheEnd := windows.Overlapped{OffsetHigh: 1} // locked bytes cannot be read, and a backup should not fail on them
	err = windows.LockFileEx(windows.Handle(file.Fd()), flags, 0, 1, 0, &pastTheEnd)
	if err == nil {
		return file, nil
	}
	_ = file.Close()
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return nil, ErrLocked
	}
	return nil, errors.Join(errors.ErrUnsupported, err)
}

// SyncFolder does nothing, since Windows cannot sync a folder.
func SyncFolder(string) error { return nil }
