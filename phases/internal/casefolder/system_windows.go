package casefolder

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

var fullErrors = []error{windows.ERROR_DISK_FULL, windows.ERROR_HANDLE_DISK_FULL}

const tooLargeError = windows.ERROR_FILE_TOO_LARGE

// Only an administrator may flush a volume, so each file is synced instead.
func syncVolume(string) error { return nil }

func closeWritten(file *os.File) error { return errors.Join(file.Sync(), file.Close()) }
