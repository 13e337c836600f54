//go:build !linux

package fileMirror

import "golang.org/x/sys/unix"

const adviceLoad = unix.MADV_WILLNEED
