//go:build unix

package arena

import (
	"os"

	"golang.org/x/sys/unix"
)

func mapFile(dir string, size int) ([]byte, error) {
	file, err := os.CreateTemp(dir, "table-")
	if err != nil {
		return nil, err
	}
	defer file.Close()
	defer os.Remove(file.Name())
	// A hole that found no room later would be a bus error.
	if !preallocate(file, size) {
		for zeros, left := make([]byte, 1<<20), size; left > 0; left -= len(zeros) {
			if _, err := file.Write(zeros); err != nil {
				return nil, err
			}
		}
	}
	return unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func unmap(slab []byte) { _ = unix.Munmap(slab) }
