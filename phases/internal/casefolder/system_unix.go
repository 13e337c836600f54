//go:build unix && !linux

package casefolder

import (
	"os"

	"golang.org/x/sys/unix"

	"sherd/checkpoint"
)

var fullErrors = []error{unix.ENOSPC, unix.EDQUOT}

const tooLargeError = unix.EFBIG

func syncVolume(path string) error {
	_ = unix.Sync()
	return checkpoint.SyncFolder(path)
}

func closeWritten(file *os.File) error { return file.Close() }
