package arena

import (
	"os"

	"golang.org/x/sys/unix"
)

func preallocate(file *os.File, size int) bool {
	return unix.Fallocate(int(file.Fd()), 0, 0, int64(size)) == nil
}
