package casefolder

import (
	"os"

	"golang.org/x/sys/unix"
)

var fullErrors = []error{unix.ENOSPC, unix.EDQUOT}

// syncVolume flushes the whole file system in one call, which is far cheaper than a sync for each file.
func syncVolume(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	defer folder.Close()
	return unix.Syncfs(int(folder.Fd()))
}

func closeWritten(file *os.File) error { return file.Close() }
