package vecscan

import "encoding/binary"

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
