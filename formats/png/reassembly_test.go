package png

import (
	"bytes"
	"fmt"
	stdpng "image/png"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/picture"
	"sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

// headerEnd is the file offset after IHDR.
const headerEnd, oneChunk = 33, 1 << 30

// photo returns a grainy picture from the standard encoder, with its image data in chunks of a size.
func photo(t *testing.T, seed uint64, width, height, chunkSize int) []byte {
	t.Helper()
	source := picture.Landscape(seed, width, height)
	for i, grain := range seeded.Noise(seed, len(source.Pix)) {
		if i%4 != 3 {
			source.Pix[i] ^= grain & 7
		}
	}
	var encoded bytes.Buffer
	if err := (&stdpng.Encoder{CompressionLevel: stdpng.BestSpeed}).Encode(&encoded, source); err != nil {
		t.Fatal(err)
	}
	_, runs, _ := followChunks(guest.Bytes(encoded.Bytes()))
	stream := core.NewBlockvector(core.MemoryImage(encoded.Bytes()), runs...)
	chunks := []string{encoded.String()[len(signature):headerEnd]}
	for part := range slices.Chunk(stream.Bytes(0, int(stream.Len())), chunkSize) {
		chunks = append(chunks, chunk("IDAT", part))
	}
	return file(chunks...)
}

// framed adds chunks after IHDR and before IEND.
func framed(file []byte, before, after string) []byte {
	return slices.Concat(file[:headerEnd], []byte(before), file[headerEnd:len(file)-len(footer)], []byte(after+footer))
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

// put writes pieces, each followed by a few blocks of remains and of noise.
func (d *disk) put(pieces ...[]byte) {
	for _, piece := range pieces {
		decoy := d.remains[:min(3*d.blockSize, len(d.remains))]
		d.remains = d.remains[len(decoy):]
		for _, data := range [][]byte{piece, decoy, seeded.Noise(uint64(len(d.image)/d.blockSize), 2*d.blockSize)} {
			d.image = append(d.image, formattest.Padded(data, d.blockSize)...)
		}
	}
}

// scatter writes the pieces of a file, last first.
func (d *disk) scatter(file []byte, breaks ...int) {
	pieces := formattest.Pieces(file, d.blockSize, breaks...)
	slices.Reverse(pieces)
	d.put(pieces...)
}

// want requires the VALIDATED files to be exactly the given ones.
func (d *disk) want(files ...[]byte) {
	d.Helper()
	d.put(d.remains)
	formattest.WantCarved(d.T, Format(), d.image, d.blockSize, files...)
}

func TestBreaksInImageData(t *testing.T) {
	for _, c := range []struct {
		name                 string
		blockSize, chunkSize int
		breaks               []int
	}{
		{"one break in each of several chunks", 4096, 8192, []int{1, 4, 9}},
		{"one block out of place", 4096, 8192, []int{3, 4}},
		{"every block alone", 4096, 8192, []int{1, 2, 3, 4, 5, 6, 7, 8}},
		{"blocks larger than chunks", 16384, 8192, []int{1, 2}},
		{"two breaks among sectors", 512, 8192, []int{19, 27}},
		{"three breaks among sectors", 512, 8192, []int{19, 23, 29}},
		{"three breaks in the only chunk", 4096, oneChunk, []int{2, 5, 9}},
		{"too many breaks to solve for", 4096, oneChunk, []int{1, 3, 4, 7, 9, 11}},
		{"too many breaks among sectors", 512, oneChunk, []int{9, 25, 40, 61, 80}},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, file := newDisk(t, c.blockSize), photo(t, 1, 200, 150, c.chunkSize)
			d.scatter(file, c.breaks...)
			d.want(file)
		})
	}
}

func TestHugeChunkWithManyBreaks(t *testing.T) {
	d, file := newDisk(t, 4096), photo(t, 2, 1600, 1200, oneChunk)
	d.scatter(file, 70, 200, 230, 410, 555, 700)
	d.want(file)
}

// Without compression, blank blocks inflate as well as true ones.
func TestBlankBlocksDoNotHideTheTrueCut(t *testing.T) {
	d, file := newDisk(t, 512), named("stored")
	pieces := formattest.Pieces(file, d.blockSize, 10, 13)
	d.put(pieces[2], pieces[1], slices.Concat(pieces[0], make([]byte, 40*512)))
	d.want(file)
}

func TestBreaksInAnAncillaryChunk(t *testing.T) {
	plain, private := photo(t, 3, 60, 40, 8192), chunk("prVt", seeded.Noise(1000, 7*4096))
	for _, breaks := range [][]int{{3}, {3, 4}, {2, 5}, {2, 4, 6}} {
		t.Run(fmt.Sprint(breaks), func(t *testing.T) {
			d, file := newDisk(t, 4096), framed(plain, private, "")
			pieces := formattest.Pieces(file, d.blockSize, breaks...)
			slices.Reverse(pieces[1:])
			d.put(pieces...)
			d.want(file)
		})
	}
}

func TestBlankBlocksInsideARun(t *testing.T) {
	data := seeded.Noise(1001, 9*4096)
	clear(data[4*4096-100 : 6*4096])
	d, file := newDisk(t, 4096), framed(photo(t, 3, 60, 40, 8192), chunk("prVt", data), "")
	d.scatter(file, 2)
	d.want(file)
}

func TestAnimation(t *testing.T) {
	file := named("animated")
	d, sectors := newDisk(t, 512), len(file)/512
	d.scatter(file, 2, sectors/2, sectors-2)
	d.want(file)
}

// The first image chunk is placed so that the boundary before block 8 runs through each byte of its CRC and of the next header.
func TestBreakInACRCOrHeader(t *testing.T) {
	const blockSize, chunkSize, overhead = 512, 3000, 12
	plain := photo(t, 4, 60, 50, chunkSize)
	for into := range overhead + 1 {
		padding := 8*blockSize - into - (headerEnd + overhead + 8 + chunkSize)
		file := framed(plain, chunk("prVt", seeded.Noise(1002, padding)), "")
		for _, breaks := range [][]int{{8}, {5, 8}} {
			t.Run(fmt.Sprint(into, breaks), func(t *testing.T) {
				d := newDisk(t, blockSize)
				d.scatter(file, breaks...)
				d.want(file)
			})
		}
	}
}

func TestLostRunIsNeverValidated(t *testing.T) {
	for _, chunkSize := range []int{8192, oneChunk} {
		d := newDisk(t, 4096)
		d.put(slices.Delete(formattest.Pieces(photo(t, 5, 200, 150, chunkSize), d.blockSize, 3, 5), 1, 2)...)
		d.want()
	}
}

// twins returns an empty disk, and two files that differ only in their first and last block.
func twins(t *testing.T) (d *disk, a, b []byte) {
	t.Helper()
	plain := photo(t, 6, 200, 150, 8192)
	twin := func(name string) []byte {
		return framed(plain, chunk("tEXt", "Title\x00"+name), chunk("tEXt", "Author\x00"+name))
	}
	return newDisk(t, 4096), twin("a"), twin("b")
}

func TestTwinOfAContiguousFile(t *testing.T) {
	d, a, b := twins(t)
	pieces := formattest.Pieces(a, d.blockSize, 5)
	d.put(pieces[1], pieces[0], b)
	d.want(a, b)
}

// Both ends fit the twin that breaks later, and the wrong one is the nearer.
func TestTwinWaitsForTheOtherToTakeItsEnd(t *testing.T) {
	d, a, b := twins(t)
	early, late := formattest.Pieces(a, d.blockSize, 3), formattest.Pieces(b, d.blockSize, 8)
	d.put(early[0], late[0], seeded.Noise(1003, 200*4096), early[1], late[1])
	d.want(a, b)
}

func TestFragmentedTwinsAreNotMixed(t *testing.T) {
	d, a, b := twins(t)
	first, second := formattest.Pieces(a, d.blockSize, 5), formattest.Pieces(b, d.blockSize, 5)
	d.put(first[0], second[1], second[0], first[1])
	d.put(d.remains)
	for _, file := range carvetest.Carve(t, d.image, Format(), d.blockSize)[core.Validated] {
		if !slices.Equal(file, a) && !slices.Equal(file, b) {
			t.Error("the start of one twin and the end of the other are VALIDATED")
		}
	}
}
