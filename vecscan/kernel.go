package vecscan

import "encoding/binary"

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

var portable = kernel{name: "portable", search: searchPortable, isZero: isZeroPortable}

// searchPortable is Shift-Or for eight buckets at once: one table lookup a byte. Byte d of state holds the buckets
// that refuse the offset d bytes back, so the top byte is a finished verdict.
func searchPortable(f *filter, data []byte) (offset int, passed uint64) {
	const allRefuse = 0xff << (8 * (filterDepth - 1))
	if len(data) < searchWindow {
		return 0, 0
	}
	refuse := &f.refuse
	var state uint32
	for _, b := range data[:filterDepth-1] {
		state = state<<8 | refuse[b]
	}
	for ; len(data)-offset >= searchWindow; offset += searchStride {
		for i, b := range (*[searchStride]byte)(data[offset+filterDepth-1:]) {
			state = state<<8 | refuse[b]
			if state < allRefuse {
				passed |= 1 << i
			}
		}
		if passed != 0 {
			break
		}
	}
	return offset, passed
}

// isZeroPortable takes data of any length.
func isZeroPortable(data []byte) bool {
	order := binary.NativeEndian
	for ; len(data) >= 32; data = data[32:] {
		if order.Uint64(data)|order.Uint64(data[8:])|order.Uint64(data[16:])|order.Uint64(data[24:]) != 0 {
			return false
		}
	}
	for _, b := range data {
		if b != 0 {
			return false
		}
	}
	return true
}

// IsZero reports whether every byte of data is zero. It stops soon after the first that is not.
func IsZero(data []byte) bool { return active.allZero(data) }

func (k *kernel) allZero(data []byte) bool {
	if len(data) < zeroStride {
		return isZeroPortable(data)
	}
	// Nearly all data is refused here, having touched one cache line.
	if binary.LittleEndian.Uint64(data) != 0 {
		return false
	}
	whole := len(data) &^ (zeroStride - 1)
	return k.isZero(data[:whole]) && (whole == len(data) || isZeroPortable(data[whole:]))
}
