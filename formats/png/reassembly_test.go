package png_test

import (
	"fmt"
	"slices"
	"testing"

	"sherd/fixtures/samples"
)

func sample(name string) []byte {
	all := samples.Of("png", 1)
	return all[slices.IndexFunc(all, func(s samples.Sample) bool { return s.Name == name })].Data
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
	file := sample("stored")
	d := newDisk(t, 512)
	pieces := d.cut(file, 10, 13)
	d.put(pieces[2], pieces[1], slices.Concat(pieces[0], make([]byte, 40*512)))
	d.want(file)
}

func TestBreaksInAnAncillaryChunk(t *testing.T) {
	plain, private := photo(t, 3, 60, 40, 8192), chunk("prVt", noise(1000, 7*4096))
	for _, breaks := range [][]int{{3}, {3, 4}, {2, 5}, {2, 4, 6}} {
		t.Run(fmt.Sprint(breaks), func(t *testing.T) {
			d, file := newDisk(t, 4096), framed(plain, private, nil)
			pieces := d.cut(file, breaks...)
			slices.Reverse(pieces[1:])
			d.put(pieces...)
			d.want(file)
		})
	}
}

func TestBlankBlocksInsideARun(t *testing.T) {
	data := noise(1001, 9*4096)
	clear(data[4*4096-100 : 6*4096])
	d, file := newDisk(t, 4096), framed(photo(t, 3, 60, 40, 8192), chunk("prVt", data), nil)
	d.scatter(file, 2)
	d.want(file)
}

func TestAnimation(t *testing.T) {
	file := sample("animated")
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
		file := framed(plain, chunk("prVt", noise(1002, padding)), nil)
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
		d.put(slices.Delete(d.cut(photo(t, 5, 200, 150, chunkSize), 3, 5), 1, 2)...)
		d.want()
	}
}

// twins returns two files that differ only in their first and last block.
func twins(t *testing.T) (a, b []byte) {
	t.Helper()
	plain := photo(t, 6, 200, 150, 8192)
	twin := func(name string) []byte {
		return framed(plain, chunk("tEXt", []byte("Title\x00"+name)), chunk("tEXt", []byte("Author\x00"+name)))
	}
	return twin("a"), twin("b")
}

func TestTwinOfAContiguousFile(t *testing.T) {
	d := newDisk(t, 4096)
	a, b := twins(t)
	pieces := d.cut(a, 5)
	d.put(pieces[1], pieces[0], b)
	d.want(a, b)
}

// Both ends fit the twin that breaks later, and the wrong one is the nearer.
func TestTwinWaitsForTheOtherToTakeItsEnd(t *testing.T) {
	d := newDisk(t, 4096)
	a, b := twins(t)
	early, late := d.cut(a, 3), d.cut(b, 8)
	d.put(early[0], late[0], noise(1003, 200*4096), early[1], late[1])
	d.want(a, b)
}

func TestFragmentedTwinsAreNotMixed(t *testing.T) {
	d := newDisk(t, 4096)
	a, b := twins(t)
	first, second := d.cut(a, 5), d.cut(b, 5)
	d.put(first[0], second[1], second[0], first[1])
	for _, file := range d.carve() {
		if !slices.Equal(file, a) && !slices.Equal(file, b) {
			t.Error("the start of one twin and the end of the other are VALIDATED")
		}
	}
}
