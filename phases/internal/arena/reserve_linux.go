package arena

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func reserve(file *os.File, size int) error {
	if err := unix.Fallocate(int(file.Fd()), 0, 0, int64(size)); !errors.Is(err, unix.EOPNOTSUPP) {
		return err
	}
	return writeZeros(file, size)
}
