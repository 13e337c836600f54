//go:build !linux

package casefolder

import (
	"os"

	"golang.org/x/sys/unix"
)

func syncVolume(folder *os.File) error {
	_ = unix.Sync()
	return folder.Sync()
}
