package fileMirror

import (
	"os"

	"golang.org/x/sys/unix"
)

// deviceSectorSize returns zero for a file that is no block device.
func deviceSectorSize(file *os.File) int64 {
	if !isDevice(file) {
		return 0
	}
	size, _ := unix.IoctlGetUint32(int(file.Fd()), unix.BLKSSZGET)
	return int64(size)
}
