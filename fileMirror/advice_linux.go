package fileMirror

import "golang.org/x/sys/unix"

const adviceLoad = unix.MADV_POPULATE_READ
