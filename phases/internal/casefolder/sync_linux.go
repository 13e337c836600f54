package casefolder

import (
	"os"

	"golang.org/x/sys/unix"
)

// syncVolume flushes the whole file system in one call, which is far cheaper than a sync for each file.
func syncVolume(folder *os.File) error { return unix.Syncfs(int(folder.Fd())) }
