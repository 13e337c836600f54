//go:build unix

// Package storage finds what a folder's bytes are written to, through every layer that the system shows.
package storage

import (
	"cmp"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// nearestExisting returns a path, or else its nearest ancestor that exists.
func nearestExisting(path string) (stat unix.Stat_t, existing string) {
	for unix.Stat(path, &stat) != nil && path != "." {
		path, _ = filepath.Split(strings.TrimRight(path, "/")) // not cleaned: ".." may follow a link
		path = cmp.Or(path, ".")
	}
	return stat, path
}
