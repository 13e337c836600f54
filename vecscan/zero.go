package vecscan

import "encoding/binary"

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
