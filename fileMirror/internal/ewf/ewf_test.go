package ewf

import (
	"bytes"
	"errors"
	"hash/adler32"
	"io"
	"slices"
	"strings"
	"syscall"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
)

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
	disk := seeded.Noise(0, 7*testChunk+512)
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
	disk := seeded.Noise(0, 3*testChunk)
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
	s, other := write(seeded.Noise(0, 7*testChunk), 1), write(seeded.Noise(0, 7*testChunk), 2)
	for says, segments := range map[string][][]byte{
		`"disk.E03", which does not exist`: s[:2],
		`open the first, "disk.E01"`:       s[1:],
		`"disk.E02" as its segment 2`:      {s[0], s[2], s[1]},
		"no sector that can be found":      {s[0][:2000]},
		"another acquisition":              {s[0], other[1], s[2]},
	} {
		if _, err := openSegments(segments...); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %s", err, says)
		}
	}
}

func TestWhatADamagedSetStillLocatesIsReadAndTheRestIsLost(t *testing.T) {
	disk := seeded.Noise(0, 13*testChunk)
	s := write(disk, 1)
	for name, test := range map[string]struct {
		segments [][]byte
		want     string // a dot for each chunk that is read
	}{
		"the last is cut":          {[][]byte{s[0], s[1], s[2], s[3], s[4][:2000]}, "............x"},
		"cut after its last table": {[][]byte{s[0], s[1], s[2], s[3], s[4][:len(s[4])-100]}, "............."},
		"the copy broke off":       {[][]byte{s[0], s[1][:2000]}, "...xxxxxxxxxx"},
		"the first is cut":         {[][]byte{s[0][:2000], s[1], s[2], s[3], s[4]}, "xxx.........."},
		"a stand-in":               {[][]byte{s[0], []byte("lost\n"), s[2], s[3], s[4]}, "...xxx......."},
		"a header is blank":        {[][]byte{s[0], append(make([]byte, 512), s[1][512:]...), s[2], s[3], s[4]}, "...xxx......."},
		"two are cut":              {[][]byte{s[0], s[1][:2000], s[2], s[3][:2000], s[4]}, "...xxxxxxxxx."},
	} {
		image, err := openSegments(test.segments...)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		got, chunk := "", make([]byte, testChunk)
		for at := int64(0); at < image.Size(); at += testChunk {
			_, err := image.ReadAt(chunk, at)
			listed := slices.ContainsFunc(image.AcquisitionErrors(), func(r core.Run) bool {
				return r.Offset <= at && at < r.End()
			})
			if err == nil && bytes.Equal(chunk, disk[at:at+testChunk]) {
				got += "."
			} else if errors.Is(err, ErrDamaged) && listed {
				got += "x"
			}
		}
		if got != test.want || !strings.Contains(image.Warning(), `in segment "disk.E0`) {
			t.Errorf("%s: got %s, and the warning %q", name, got, image.Warning())
		}
	}
}

// failing is a file whose reads fail from an offset on.
type failing struct {
	*bytes.Reader
	from int64
	err  error
}

func (f *failing) ReadAt(p []byte, offset int64) (int, error) {
	if offset+int64(len(p)) > f.from {
		return 0, f.err
	}
	return f.Reader.ReadAt(p, offset)
}

func TestAFailedReadIsToldFromDamage(t *testing.T) {
	segment := write(seeded.Noise(0, 3*testChunk), 1)[0]
	size := int64(len(segment))
	for cause, want := range map[error]error{syscall.EIO: syscall.EIO, io.EOF: io.ErrUnexpectedEOF} {
		file := &failing{bytes.NewReader(segment), size, cause}
		image, err := Open("disk.E01", io.NewSectionReader(file, 0, size), nil)
		if err != nil {
			t.Fatal(err)
		}
		for file.from = 0; file.from < size; file.from += 20 {
			_, err := Open("disk.E01", io.NewSectionReader(file, 0, size), nil)
			if !errors.Is(err, want) || !strings.Contains(err.Error(), "ddrescue") {
				t.Fatalf("opening with %v from byte %d gave %v", cause, file.from, err)
			}
		}
		file.from = 0
		if _, err := image.ReadAt(make([]byte, 1), 0); !errors.Is(err, want) || errors.Is(err, ErrDamaged) {
			t.Errorf("reading with %v gave %v", cause, err)
		}
	}
}

// holed is a file that has zeros between a head and a tail.
type holed struct {
	head, tail []byte
	tailAt     int64
}

func (h holed) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	copy(p, h.head[min(offset, int64(len(h.head))):])
	copy(p[min(max(h.tailAt-offset, 0), int64(len(p))):], h.tail[max(offset-h.tailAt, 0):])
	return len(p), nil
}

func TestOffsetsPast2GiBAreFollowed(t *testing.T) {
	disk := seeded.Noise(0, 6*testChunk)
	head := write(disk, 1)[0][:fileHeaderSize+descriptorSize+volumeSize]
	const skipped = compressedFlag - 5*testChunk/2 // the last three chunks start past 2 GiB, one of them compressed
	sectors, table := writeChunks(disk, len(head), skipped)
	tailAt := len(head) + descriptorSize + skipped
	head = append(slices.Clone(head), descriptorAt(len(head), "sectors", skipped+len(sectors))...)
	tail := slices.Concat(sectors, descriptorAt(tailAt+len(sectors), "table", len(table)), table, descriptorAt(0, "done", 0))
	image, err := Open("disk.E01", io.NewSectionReader(holed{head, tail, int64(tailAt)}, 0, int64(tailAt+len(tail))), nil)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(io.NewSectionReader(image, 0, image.Size())); err != nil || !bytes.Equal(got, disk) {
		t.Errorf("read %d bytes: %v", len(got), err)
	}
}

func FuzzUnrecovered(f *testing.F) {
	f.Add("\ttotal number: 1\n\tat sector(s): 2 - 99 (number: 98) in segment file(s):\n")
	image := &Image{volume: volume{size: 1 << 20, sectorSize: 1 << 16}}
	f.Fuzz(func(t *testing.T, entry string) {
		runs, _ := image.Unrecovered(logEntryStart + strings.Repeat("0", 32) + "\n" + entry)
		for _, run := range runs {
			if run.Offset < 0 || run.Length <= 0 || run.End() > image.size {
				t.Fatal(run)
			}
		}
	})
}

func TestNamesGoOnPastSegment99(t *testing.T) {
	for _, test := range []struct {
		from, want string
		number     int
	}{
		{"a.E01", "a.E99", 99}, {"a.E01", "a.EAA", 100}, {"a.e01", "a.eba", 126},
		{"a.E01", "a.FAA", 776}, {"a.s01", "a.s02", 2}, {"a.FAB", "a.E01", 1},
	} {
		if got := segmentName(test.from, test.number); got != test.want {
			t.Errorf("%+v: got %s", test, got)
		}
	}
}

// FuzzOpen overwrites part of a segment and can then repair one checksum, so that changes get past it.
func FuzzOpen(f *testing.F) {
	sound := write(seeded.Noise(0, 3*testChunk), 1)[0]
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
