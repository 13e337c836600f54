package vecscan

const (
	// searchStride is the number of offsets that a search kernel judges at a time, one for each bit of its answer.
	searchStride = 64
	// searchWindow is the number of bytes that it reads to do so.
	searchWindow = searchStride + filterDepth - 1
	// zeroStride is the number of bytes that a zero kernel tests at a time.
	zeroStride = 128
)

// kernel is the inner loops for one instruction set.
type kernel struct {
	name string
	// search steps through data by searchStride while a whole searchWindow is left, and stops at the first stride in
	// which something passes the filter: bit i of passed stands for offset+i. If nothing does, passed is zero and
	// offset is the first one not judged.
	search func(f *filter, data []byte) (offset int, passed uint64)
	// isZero tests data whose length is a multiple of zeroStride.
	isZero func(data []byte) bool
}

var active = append(vectorKernels(), portable)[0]

// Kernel names the code in use: "avx512", "avx2", "neon" or "portable".
func Kernel() string { return active.name }
