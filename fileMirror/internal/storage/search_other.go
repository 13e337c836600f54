//go:build unix && !linux

package storage

import (
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// FirstChanged returns the index of the block device that a folder lies directly on, or -1. It need not exist yet.
func FirstChanged(dir string, files []*os.File) int {
	folder, _ := nearestExisting(dir)
	return slices.IndexFunc(files, func(file *os.File) bool {
		var stat unix.Stat_t
		return unix.Fstat(int(file.Fd()), &stat) == nil && stat.Mode&unix.S_IFMT == unix.S_IFBLK && stat.Rdev == folder.Dev
	})
}
