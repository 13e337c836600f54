package casefolder

import (
	"os"

	"golang.org/x/sys/unix"
)

var fullErrors = []error{unix.ENOSPC, unix.EDQUOT}

const tooLargeError = unix.EFBIG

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

// create and rename spare the system calls that package os adds for each file.
func create(path string) (*os.File, error) {
	fd, err := unix.Open(path, unix.O_WRONLY|unix.O_CREAT|unix.O_TRUNC|unix.O_CLOEXEC, fileMode)
	if err != nil { // it may have been interrupted
		return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, fileMode)
	}
	return os.NewFile(uintptr(fd), path), nil
}

func rename(from, to string) error {
	if unix.Rename(from, to) == nil {
		return nil
	}
	return os.Rename(from, to)
}
