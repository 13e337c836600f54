//go:build unix

package vecscan

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// guardedPage returns a page of zeros between two that fault when read.
func guardedPage(t *testing.T) []byte {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	must(t, err)
	t.Cleanup(func() { _ = unix.Munmap(pages) })
	page := pages[size : 2*size]
	must(t, unix.Mprotect(page, unix.PROT_READ|unix.PROT_WRITE))
	return page
}

func TestNothingIsReadOutsideTheSlice(t *testing.T) {
	page := guardedPage(t)
	forEachKernel(t, func(t *testing.T, k *kernel) {
		for _, literals := range [][][]byte{footers, byteStrings("\x00\x00\x00\x00\x00")} {
			m := k.newMatcher(literals)
			for length := range 600 {
				for _, data := range [][]byte{page[:length], page[len(page)-length:]} {
					requireNaiveMatches(t, m, literals, data, length)
					if !k.allZero(data) {
						t.Fatalf("refused %d zeros", length)
					}
				}
			}
		}
	})
}
