//go:build purego || !(amd64 || arm64)

package vecscan

func vectorKernels() []kernel { return nil }
