//go:build !purego

package vecscan

import "golang.org/x/sys/cpu"

// vectorKernels lists the kernels that this CPU can run, fastest first.
func vectorKernels() []kernel {
	var kernels []kernel
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW {
		kernels = append(kernels, kernel{name: "avx512", search: searchAVX512, isZero: isZeroAVX512})
	}
	if cpu.X86.HasAVX2 {
		kernels = append(kernels, kernel{name: "avx2", search: searchAVX2, isZero: isZeroAVX2})
	}
	return kernels
}

//go:noescape
func searchAVX512(f *filter, data []byte) (offset int, passed uint64)

//go:noescape
func isZeroAVX512(data []byte) bool

//go:noescape
func searchAVX2(f *filter, data []byte) (offset int, passed uint64)

//go:noescape
func isZeroAVX2(data []byte) bool
