package sevenzip

import (
	"cmp"
	"errors"
	"math"
	"math/bits"

	"sherd/formats/internal/unpack"
)

var errMalformed = errors.New("malformed header")

// fields reads a header. After the first error it yields zeros.
type fields struct {
	data []byte
	err  error
}

func (f *fields) stop(err error) {
	f.data = nil
	f.err = cmp.Or(f.err, err)
}

func (f *fields) require(ok bool) {
	if !ok {
		f.stop(errMalformed)
	}
}

// limit stops at a count of items that is too costly to check.
func (f *fields) limit(items int64) {
	if items > maxItems {
		f.stop(unpack.ErrLimit)
	}
}

func (f *fields) bytes(n int64) []byte {
	f.require(n <= int64(len(f.data)))
	if f.err != nil {
		return nil
	}
	taken := f.data[:n]
	f.data = f.data[n:]
	return taken
}

func (f *fields) byte() byte {
	if b := f.bytes(1); b != nil {
		return b[0]
	}
	return 0
}

// accept takes a property ID if it comes next.
func (f *fields) accept(id byte) bool {
	return len(f.data) > 0 && f.data[0] == id && f.byte() == id
}

// number reads a UINT64, whose first byte has a leading one for each byte that follows.
func (f *fields) number() int64 {
	first := f.byte()
	more := bits.LeadingZeros8(^first)
	value := uint64(first&(0x7f>>more)) << (8 * more)
	for i, b := range f.bytes(int64(more)) {
		value |= uint64(b) << (8 * i)
	}
	f.require(value <= math.MaxInt64>>8)
	if f.err != nil {
		return 0
	}
	return int64(value)
}

// count reads the number of some items, of which all but one take a byte of the header at least.
func (f *fields) count() int {
	n := f.number()
	f.require(n <= int64(len(f.data))+1)
	f.limit(n)
	if f.err != nil {
		return 0
	}
	return int(n)
}

// digest is a CRC-32 that may be absent.
type digest struct {
	crc     uint32
	defined bool
}

func (f *fields) digests(n int) []digest {
	var defined []byte
	all := f.byte() != 0
	if !all {
		defined = f.bytes(int64(n+7) / 8)
	}
	digests := make([]digest, n)
	for i := 0; i < n && f.err == nil; i++ {
		if !all && defined[i/8]<<(i%8)&0x80 == 0 {
			continue
		}
		if crc := f.bytes(4); crc != nil {
			digests[i] = digest{le.Uint32(crc), true}
		}
	}
	return digests
}
