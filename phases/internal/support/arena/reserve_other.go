//go:build unix && !linux

package arena

import "os"

func preallocate(*os.File, int) bool { return false }
