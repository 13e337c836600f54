package fileMirror

import (
	"os"

	"golang.org/x/sys/unix"
)

const adviceLoad = unix.MADV_POPULATE_READ

func stopReadAhead(file *os.File) { _ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_RANDOM) }
