package zip

import (
	"compress/bzip2"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"

	"sherd/core"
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
