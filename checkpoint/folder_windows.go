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

// LockFolder keeps this user's other runs out of a folder until it is closed. Windows cannot lock a folder, so a
// temporary file that nobody else may open stands for it.
func LockFolder(path string) (io.Closer, error) {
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
	handle, err := windows.CreateFile(name, windows.GENERIC_WRITE, 0, nil, windows.OPEN_ALWAYS, windows.FILE_FLAG_DELETE_ON_CLOSE, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, ErrLocked
	} else if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(handle), path), nil
}

// SyncFolder does nothing, since Windows cannot sync a folder.
func SyncFolder(string) error { return nil }
