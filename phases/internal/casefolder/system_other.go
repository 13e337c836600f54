//go:build !linux

package casefolder

import "os"

func create(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, fileMode)
}

func rename(from, to string) error { return os.Rename(from, to) }
