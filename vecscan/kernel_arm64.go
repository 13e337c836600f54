//go:build !purego

package vecscan

// vectorKernels needs no feature test: Go's arm64 port requires NEON.
func vectorKernels() []kernel {
	return []kernel{{name: "neon", search: searchNEON, isZero: isZeroNEON}}
}

//go:noescape
func searchNEON(f *filter, data []byte) (offset int, passed uint64)

//go:noescape
func isZeroNEON(data []byte) bool
