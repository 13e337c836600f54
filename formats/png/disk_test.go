package png_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	stdpng "image/png"
	"math/rand/v2"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/picture"
	"sherd/formats/internal/formattest"
	"sherd/formats/png"
)

const (
	// headerEnd is the file offset after IHDR.
	headerEnd = 33
	oneChunk  = 1 << 30
)

func chunk(kind string, data []byte) []byte {
	chunk := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(data))), []byte(kind), data)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}

func noise(seed uint64, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data)
	return data
}

// photo returns a grainy picture from the standard encoder, with its image data in chunks of a size.
func photo(t *testing.T, seed uint64, width, height, chunkSize int) []byte {
	t.Helper()
	source := picture.Landscape(seed, width, height)
	for i, grain := range noise(seed, len(source.Pix)) {
		if i%4 != 3 {
			source.Pix[i] ^= grain & 7
		}
	}
	var encoded bytes.Buffer
	if err := (&stdpng.Encoder{CompressionLevel: stdpng.BestSpeed}).Encode(&encoded, source); err != nil {
		t.Fatal(err)
	}
	var stream []byte
	for rest := encoded.Bytes()[headerEnd:]; len(rest) > 0; {
		size := binary.BigEndian.Uint32(rest)
		stream, rest = append(stream, rest[8:8+size]...), rest[12+size:]
	}
	file := slices.Clone(encoded.Bytes()[:headerEnd])
	for part := range slices.Chunk(stream, chunkSize) {
		file = append(file, chunk("IDAT", part)...)
	}
	return append(file, chunk("IEND", nil)...)
}

// framed adds chunks after IHDR and before IEND.
func framed(file, before, after []byte) []byte {
	end := len(file) - len(chunk("IEND", nil))
	return slices.Concat(file[:headerEnd], before, file[headerEnd:end], after, file[end:])
}

// disk lays pieces of files out between the remains of other PNG files.
type disk struct {
	*testing.T
	blockSize int
	image     []byte
	remains   []byte
}

func newDisk(t *testing.T, blockSize int) *disk {
	t.Helper()
	return &disk{T: t, blockSize: blockSize, remains: photo(t, 99, 320, 240, 8192)[blockSize:]}
}

// cut returns the pieces of a file that breaks before the given blocks.
func (d *disk) cut(file []byte, breaks ...int) (pieces [][]byte) {
	for _, block := range slices.Backward(breaks) {
		file, pieces = file[:block*d.blockSize], slices.Insert(pieces, 0, file[block*d.blockSize:])
	}
	return slices.Insert(pieces, 0, file)
}

// put writes pieces, each followed by a few blocks of remains and of noise.
func (d *disk) put(pieces ...[]byte) {
	for _, piece := range pieces {
		decoy := d.remains[:min(3*d.blockSize, len(d.remains))]
		d.remains = d.remains[len(decoy):]
		for _, data := range [][]byte{piece, decoy, noise(uint64(len(d.image)/d.blockSize), 2*d.blockSize)} {
			d.image = append(d.image, formattest.Padded(data, d.blockSize)...)
		}
	}
}

// scatter writes the pieces of a file, last first.
func (d *disk) scatter(file []byte, breaks ...int) {
	pieces := d.cut(file, breaks...)
	slices.Reverse(pieces)
	d.put(pieces...)
}

// carve runs the engine, and returns the VALIDATED files.
func (d *disk) carve() (validated [][]byte) {
	d.Helper()
	d.put(d.remains)
	return carvetest.Carve(d.T, d.image, png.Format(), d.blockSize)[core.Validated]
}

// want requires the VALIDATED files to be exactly the given ones.
func (d *disk) want(files ...[]byte) {
	d.Helper()
	d.put(d.remains)
	formattest.WantCarved(d.T, png.Format(), d.image, d.blockSize, files...)
}
