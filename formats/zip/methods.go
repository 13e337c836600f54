package zip

import (
	"compress/bzip2"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"

	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/runreader"
	"sherd/formats/internal/unpack"
)

// unpacker opens the decoder of a rare method, for a member of the given size. These decoders pull their input and
// cannot be forked, so each runs once its member is all there.
type unpacker func(packed io.Reader, size int64) (io.Reader, error)

var unpackers = map[uint16]unpacker{
	methodBzip2: func(packed io.Reader, _ int64) (io.Reader, error) { return bzip2.NewReader(packed), nil },
	methodLZMA:  openLZMA,
	methodZstd: func(packed io.Reader, _ int64) (io.Reader, error) {
		return zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(unpack.MaxWindow))
	},
}

// openLZMA reads the header of section 5.8.8.
func openLZMA(packed io.Reader, size int64) (io.Reader, error) {
	var opening [9]byte // the encoder's version, the length of the properties, and those
	if _, err := io.ReadFull(packed, opening[:]); err != nil {
		return nil, err
	}
	return unpack.OpenLZMA(packed, opening[4:], size)
}

// unpackMember fills in the sums of a member that is packed by a rare method. It returns unpack.ErrLimit for one
// that cannot be decoded here.
func (v *validator) unpackMember(content core.Content, declared sums) error {
	// setup is what opening a decoder counts for, in bytes of output.
	const setup = 64 << 10
	m, open := &v.member, unpackers[v.member.method]
	left := min(unpack.Allowance(v.at)-v.Expanded(), v.inflatable) - setup
	if open == nil || m.encrypted() || m.found.compressed == 0 || left < 0 || declared.uncompressed > uint64(left) {
		return unpack.ErrLimit
	}
	size := int64(declared.uncompressed)
	packed := runreader.New(content, core.Run{Offset: m.dataStart, Length: int64(m.found.compressed)})
	err := runreader.Guard([]*runreader.Reader{packed}, func() error {
		output, err := open(packed, size)
		if err != nil {
			return err
		}
		sum := crc32.NewIEEE()
		n, err := io.Copy(sum, io.LimitReader(output, size+1))
		m.found.crc, m.found.uncompressed = sum.Sum32(), uint64(n)
		v.inflatable -= setup + n
		return err
	})
	hidesSector := err == nil && m.found.crc == declared.crc && packed.Left() >= core.SectorSize
	if hidesSector || errors.Is(err, zstd.ErrWindowSizeExceeded) {
		return unpack.ErrLimit
	}
	return err
}

// bytesPerBit turns inflated input into score. Foreign bytes decode readily until they happen to end the block and
// fail as a block header, which takes some kilobytes.
const bytesPerBit = 8 << 10

func (v *validator) releaseDecoder() {
	v.decoder.Release()
	v.decoder = nil
}

func (v *validator) readDeflatedData(content core.Content) bool {
	m := &v.member
	end := content.Len()
	if !m.deferred() {
		end = min(end, m.dataStart+int64(m.compressed))
	}
	size, sized := m.declaredSize()
	consumed, state := v.decoder.Feed(spanUpTo(content, v.at, end), func(out []byte) bool {
		m.found.add(out)
		v.inflatable -= int64(len(out))
		return v.inflatable >= 0 && (!sized || m.found.uncompressed <= size)
	})
	v.at += int64(consumed)
	m.found.compressed += uint64(consumed)
	v.Score += float64(consumed) / bytesPerBit
	switch {
	case state == inflate.Corrupt:
		return v.Fail(v.at, "member does not inflate")
	case v.inflatable < 0:
		return v.Fail(v.at, "archive inflates past the limit")
	case state == inflate.Stopped:
		return v.Fail(v.at, "member inflates past its declared size")
	case state == inflate.NeedsInput && !m.deferred() && m.found.compressed == m.compressed:
		return v.Fail(v.at, "member's deflate stream runs past its declared size")
	case state == inflate.NeedsInput:
		return v.at < end
	}
	v.releaseDecoder()
	if m.deferred() {
		v.stage = atDescriptor
		return true
	}
	return v.endMember(content, m.sums)
}
