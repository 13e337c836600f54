package sevenzip

import (
	"bytes"
	"cmp"
	"errors"
	"hash/crc32"
	"math"
	"math/bits"
	"slices"

	"sherd/core"
	"sherd/formats/internal/unpack"
)

var errMalformed = errors.New("malformed header")

// fields reads a header. After the first error it yields zeros.
type fields struct {
	data []byte
	err  error
}

// check stops with an error unless a condition holds, and reports that there has been none so far.
func (f *fields) check(holds bool, err error) bool {
	if !holds {
		f.data, f.err = nil, cmp.Or(f.err, err)
	}
	return f.err == nil
}

func (f *fields) require(holds bool) bool { return f.check(holds, errMalformed) }

// limit stops at a count of items that is too costly to check.
func (f *fields) limit(items int) bool { return f.check(items <= maxItems, unpack.ErrLimit) }

func (f *fields) bytes(n int64) []byte {
	if !f.require(n <= int64(len(f.data))) {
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
func (f *fields) accept(id byte) bool { return len(f.data) > 0 && f.data[0] == id && f.byte() == id }

// number reads a UINT64, whose first byte has a leading one for each byte that follows.
func (f *fields) number() int64 {
	first := f.byte()
	more := bits.LeadingZeros8(^first)
	value := uint64(first&(0x7f>>more)) << (8 * more)
	for i, b := range f.bytes(int64(more)) {
		value |= uint64(b) << (8 * i)
	}
	if !f.require(value <= math.MaxInt64>>8) {
		return 0
	}
	return int64(value)
}

// count reads the number of some items, of which all but one take a byte of the header at least.
func (f *fields) count() int {
	n := f.number()
	if !f.require(n <= int64(len(f.data))+1) || !f.limit(int(n)) {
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
	defined := bytes.Repeat([]byte{0xff}, (n+7)/8)
	if f.byte() == 0 { // AllAreDefined
		defined = f.bytes(int64(len(defined)))
	}
	digests := make([]digest, n)
	for i := 0; i < n && f.err == nil; i++ {
		if defined[i/8]<<(i%8)&0x80 != 0 && f.require(len(f.data) >= crc32.Size) {
			digests[i] = digest{le.Uint32(f.bytes(crc32.Size)), true}
		}
	}
	return digests
}

// Property IDs.
const (
	idEnd = iota
	idHeader
	idArchiveProperties
	idAdditionalStreamsInfo
	idMainStreamsInfo
	idFilesInfo
	idPackInfo
	idUnpackInfo
	idSubStreamsInfo
	idSize
	idCRC
	idFolder
	idCodersUnpackSize
	idNumUnpackStream
	idEncodedHeader = 0x17
)

// mainStreams reads a Header as far as its folders. The names and times after them need no more than the header's CRC.
func (f *fields) mainStreams(dataEnd int64) (folders []folder) {
	f.require(f.accept(idHeader))
	if f.accept(idArchiveProperties) {
		for f.byte() != idEnd {
			f.bytes(f.number())
		}
	}
	if f.accept(idAdditionalStreamsInfo) {
		f.streamsInfo(dataEnd)
	}
	if f.accept(idMainStreamsInfo) {
		folders = f.streamsInfo(dataEnd)
	}
	f.require(f.accept(idFilesInfo) || f.accept(idEnd))
	return folders
}

// streamsInfo reads folders whose packed streams lie before dataEnd.
func (f *fields) streamsInfo(dataEnd int64) (folders []folder) {
	var packed []core.Run
	if f.accept(idPackInfo) {
		packed = f.packInfo(dataEnd)
	}
	if f.accept(idUnpackInfo) {
		folders = f.unpackInfo()
	}
	for i := range folders {
		n := len(folders[i].packedInputs)
		if !f.require(n <= len(packed)) {
			return nil
		}
		folders[i].packed, packed = packed[:n], packed[n:]
	}
	if f.accept(idSubStreamsInfo) {
		f.subStreamsInfo(folders)
	}
	f.require(f.accept(idEnd))
	return folders
}

func (f *fields) packInfo(dataEnd int64) (packed []core.Run) {
	at, n := startHeaderEnd+f.number(), f.count()
	f.require(f.accept(idSize) || n == 0)
	for len(packed) < n && f.err == nil {
		run := core.Run{Offset: at, Length: f.number()}
		f.require(run.End() <= dataEnd)
		packed = append(packed, run)
		at = run.End()
	}
	if f.accept(idCRC) {
		f.digests(n)
	}
	f.require(f.accept(idEnd))
	return packed
}

func (f *fields) unpackInfo() (folders []folder) {
	f.require(f.accept(idFolder))
	n := f.count()
	f.require(f.byte() == 0) // External, which nothing writes
	for coders := 0; len(folders) < n && f.err == nil; {
		folders = append(folders, f.folder())
		coders += len(folders[len(folders)-1].coders)
		f.limit(coders)
	}
	if !f.require(f.accept(idCodersUnpackSize)) {
		return nil
	}
	for i := range folders {
		for j := range folders[i].coders {
			folders[i].coders[j].size = f.number()
		}
		folders[i].members = []member{{size: folders[i].size()}}
	}
	if f.accept(idCRC) {
		for i, sum := range f.digests(n) {
			folders[i].members[0].digest = sum
		}
	}
	f.require(f.accept(idEnd))
	return folders
}

func (f *fields) subStreamsInfo(folders []folder) {
	counts, total := slices.Repeat([]int{1}, len(folders)), 0
	if f.accept(idNumUnpackStream) {
		for i := range counts {
			counts[i] = f.count()
			total += counts[i]
			f.limit(total)
		}
	}
	sized := f.accept(idSize)
	var withoutCRC []*member
	for i := 0; i < len(folders) && f.err == nil; i++ {
		folder := &folders[i]
		f.require(sized || counts[i] <= 1)
		if counts[i] != 1 {
			folder.members = f.memberSizes(counts[i], folder.size())
		}
		for j := range folder.members {
			if !folder.members[j].defined {
				withoutCRC = append(withoutCRC, &folder.members[j])
			}
		}
	}
	if f.accept(idCRC) {
		for i, sum := range f.digests(len(withoutCRC)) {
			withoutCRC[i].digest = sum
		}
	}
	f.require(f.accept(idEnd))
}

// memberSizes reads all but the last, which is what is left of the folder.
func (f *fields) memberSizes(count int, left int64) (members []member) {
	for len(members) < count && f.err == nil {
		size := left
		if len(members) < count-1 {
			size = f.number()
		}
		f.require(size <= left)
		members = append(members, member{size: size})
		left -= size
	}
	return members
}
