//go:build !linux

package fileMirror

import "os"

func deviceSectorSize(*os.File) int64 { return 0 }
