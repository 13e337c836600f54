//go:build !linux

package arena

import "os"

func reserve(file *os.File, size int) error { return writeZeros(file, size) }
