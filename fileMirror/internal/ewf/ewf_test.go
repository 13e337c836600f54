package ewf

import (
	"bytes"
	"errors"
	"hash/adler32"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sherd/core"
)

func randomDisk(size int) []byte {
	disk := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(disk)
	return disk
}

func openSegments(segments ...[]byte) (*Image, error) {
	next := func(string) (*io.SectionReader, error) {
		if len(segments) == 0 {
			return nil, errors.New("does not exist")
		}
		file := io.NewSectionReader(bytes.NewReader(segments[0]), 0, int64(len(segments[0])))
		segments = segments[1:]
		return file, nil
	}
	first, _ := next("")
	return Open("disk.E01", first, next)
}

func TestSegmentsReadAsTheDisk(t *testing.T) {
	disk := randomDisk(7*testChunk + 512)
	image, err := openSegments(write(disk, 1)...)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(io.NewSectionReader(image, 0, image.Size())); err != nil || !bytes.Equal(got, disk) {
		t.Errorf("the disk differs: %v", err)
	}
	if got := image.AcquisitionErrors(); !slices.Equal(got, []core.Run{{Offset: 1024, Length: 1536}}) {
		t.Errorf("bad sectors: %v", got)
	}
}

func TestNoChangedByteGivesWrongData(t *testing.T) {
	disk := randomDisk(3 * testChunk)
	segment, got := write(disk, 1)[0], make([]byte, testChunk)
	tables := bytes.Index(segment, []byte("table\x00")) + descriptorSize
	for i := range segment {
		segment[i] ^= 0x10
		lost := 3
		if image, err := openSegments(segment); err == nil {
			for at := 0; at < len(disk); at += testChunk {
				if n, _ := image.ReadAt(got, int64(at)); !bytes.Equal(got[:n], disk[at:at+n]) {
					t.Fatalf("byte %d changed the chunk at %d", i, at)
				} else if n == testChunk {
					lost--
				}
			}
			if lost > 1 {
				t.Fatalf("byte %d cost %d chunks", i, lost)
			}
		}
		if i >= tables && i < tables+tableHeaderSize+3*entrySize && lost > 0 {
			t.Fatalf("table2 did not make up for byte %d", i)
		}
		segment[i] ^= 0x10
	}
}

func TestABrokenSetIsRefusedByName(t *testing.T) {
	s, other := write(randomDisk(7*testChunk), 1), write(randomDisk(7*testChunk), 2)
	for says, segments := range map[string][][]byte{
		`"disk.E03", which does not exist`: s[:2],
		`open the first, "disk.E01"`:       s[1:],
		`"disk.E02" to be its segment 2`:   {s[0], s[2], s[1]},
		`damaged segment, "disk.E02"`:      {s[0], s[1][:2000], s[2]},
		"another acquisition":              {s[0], other[1], s[2]},
	} {
		if _, err := openSegments(segments...); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %s", err, says)
		}
	}
}

func TestNamesGoOnPastSegment99(t *testing.T) {
	for _, test := range []struct {
		from, want string
		number     int
	}{{"a.E01", "a.E99", 99}, {"a.E01", "a.EAA", 100}, {"a.e01", "a.eba", 126}, {"a.E01", "a.FAA", 776}, {"a.s01", "a.s02", 2}, {"a.FAB", "a.E01", 1}} {
		if got := segmentName(test.from, test.number); got != test.want {
			t.Errorf("%+v: got %s", test, got)
		}
	}
}

// FuzzOpen overwrites part of a segment and can then repair one checksum, so that changes get past it.
func FuzzOpen(f *testing.F) {
	sound := write(randomDisk(3*testChunk), 1)[0]
	f.Add([]byte{0xff, 0xff}, uint16(99), uint16(fileHeaderSize+descriptorSize), uint16(volumeSize-checksumSize))
	f.Add([]byte{0xff}, uint16(36), uint16(fileHeaderSize), uint16(descriptorSize-checksumSize))
	table := uint16(bytes.Index(sound, []byte("table\x00")) + descriptorSize)
	f.Add([]byte{0xff}, table+15, table, uint16(tableHeaderSize-checksumSize))
	f.Fuzz(func(_ *testing.T, patch []byte, at, start, length uint16) {
		segment := slices.Clone(sound)
		copy(segment[int(at)%len(segment):], patch)
		if end := int(start) + int(length); end+checksumSize <= len(segment) {
			le.PutUint32(segment[end:], adler32.Checksum(segment[start:end]))
		}
		if image, err := openSegments(segment); err == nil {
			_, _ = image.ReadAt(make([]byte, 4*testChunk), 0)
			_, _ = image.ReadAt(make([]byte, 1), image.Size()-1)
		}
	})
}
