//go:build unix && !linux

package fileMirror

import (
	"os"

	"golang.org/x/sys/unix"
)

const adviceLoad = unix.MADV_WILLNEED

func stopReadAhead(*os.File)          {}
func deviceSectorSize(*os.File) int64 { return 0 }

var probe = probeCached
