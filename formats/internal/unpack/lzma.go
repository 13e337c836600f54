package unpack

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/ulikunitz/xz/lzma"
)

// Window returns the dictionary that an LZMA decoder needs, which is never more than the size of its output.
func Window(declared, size int64) (int, error) {
	window := max(min(declared, size), lzma.MinDictCap)
	if window > MaxWindow {
		return 0, ErrLimit
	}
	return int(window), nil
}

// OpenLZMA decodes size bytes from a raw stream, given its five bytes of properties.
func OpenLZMA(packed io.Reader, properties []byte, size int64) (io.Reader, error) {
	le := binary.LittleEndian
	window, err := Window(int64(le.Uint32(properties[1:])), size)
	if err != nil {
		return nil, err
	}
	// The library wants the header of a .lzma file.
	header := le.AppendUint64(le.AppendUint32([]byte{properties[0]}, uint32(window)), uint64(size))
	return lzma.ReaderConfig{DictCap: window}.NewReader(io.MultiReader(bytes.NewReader(header), packed))
}
