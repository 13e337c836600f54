// Package split reads a raw disk that lies in one file or device, or in a series of files such as disk.001, disk.002
// or disk.aa, disk.ab.
package split

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"
)

// Disk is the parts, end to end.
type Disk struct {
	parts []*io.SectionReader
	ends  []int64
}

// Open returns the disk that starts with first, the file at path. Errors are worded to follow the name of that file.
func Open(path string, first *io.SectionReader, open func(path string) (*io.SectionReader, error)) (*Disk, error) {
	later, err := laterParts(path)
	if err != nil {
		return nil, err
	}
	d := &Disk{[]*io.SectionReader{first}, []int64{first.Size()}}
	for _, name := range later {
		part, err := open(name)
		if err != nil {
			return nil, fmt.Errorf("continues in %q, which %w", name, err)
		}
		d.parts, d.ends = append(d.parts, part), append(d.ends, d.Size()+part.Size())
	}
	if i := d.shortPart(); i >= 0 {
		return nil, fmt.Errorf("has a part, %q, that is shorter than the others and would shift all later offsets: "+
			"copy it again, or join the parts with cat if they are whole", append([]string{path}, later...)[i])
	}
	return d, nil
}

// shortPart returns the index of the one part, other than the last, that falls short of a size that the others share,
// or -1. Parts of many sizes are taken to be meant.
func (d *Disk) shortPart() int {
	full := slices.MaxFunc(d.parts, func(a, b *io.SectionReader) int { return cmp.Compare(a.Size(), b.Size()) }).Size()
	isShort := func(part *io.SectionReader) bool { return part.Size() < full-1 } // `split -n` lets sizes differ by a byte
	body := d.parts[:len(d.parts)-1]
	short := slices.IndexFunc(body, isShort)
	if len(body) < 3 || slices.ContainsFunc(body[short+1:], isShort) {
		return -1
	}
	return short
}

// Size is the length of the disk in bytes.
func (d *Disk) Size() int64 { return d.ends[len(d.ends)-1] }

// Unit is the size of the pieces in which reads fail. It is that of the system's cache pages, whatever the sector size.
func (*Disk) Unit() int64 { return 4096 }

// ReadAt implements io.ReaderAt.
func (d *Disk) ReadAt(p []byte, offset int64) (done int, err error) {
	i := sort.Search(len(d.ends), func(i int) bool { return d.ends[i] > offset })
	for ; done < len(p); i++ {
		if i == len(d.parts) {
			return done, io.EOF
		}
		left := d.ends[i] - offset - int64(done)
		want := int(min(int64(len(p)-done), left))
		n, err := d.parts[i].ReadAt(p[done:done+want], d.parts[i].Size()-left)
		done += n
		if n < want {
			return done, err
		}
	}
	return done, nil
}

const (
	digits = "0123456789"
	// letterReach is how far past its last part a series of letters is searched. Farther names, such as disk.dd or
	// disk.gz, are other files.
	letterReach = 26
	digitReach  = 1000
)

// series is a way to name parts: a stem, and a counter of fixed width.
type series struct {
	stem, alphabet string
	width          int
}

// seriesOf returns the series that a path may belong to, and its place there.
func seriesOf(path string) (s series, index int, ok bool) {
	counter := strings.TrimPrefix(filepath.Ext(path), ".")
	for _, alphabet := range []string{digits, "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"} {
		if len(counter) < 2 || len(counter) > 5 || strings.Trim(counter, alphabet) != "" {
			continue
		}
		for _, c := range counter {
			index = index*len(alphabet) + strings.IndexRune(alphabet, c)
		}
		return series{strings.TrimSuffix(path, counter), alphabet, len(counter)}, index, true
	}
	return s, 0, false
}

// name returns the path of a part, or "" if the counter cannot go so far.
func (s series) name(index int) string {
	counter := ""
	for ; index > 0 || len(counter) < s.width; index /= len(s.alphabet) {
		counter = string(s.alphabet[index%len(s.alphabet)]) + counter
	}
	if len(counter) > s.width && s.alphabet != digits {
		return ""
	}
	return s.stem + counter
}

func (s series) has(index int) bool {
	_, err := os.Lstat(s.name(index))
	return err == nil
}

// laterParts returns the paths that follow the first part of a series, and none for a file that stands alone.
func laterParts(path string) (later []string, err error) {
	s, index, ok := seriesOf(path)
	if info, err := os.Stat(path); !ok || err != nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	first, reach := 0, letterReach
	if s.alphabet == digits {
		reach = digitReach
		if !s.has(0) {
			first = 1
		}
	}
	end := first
	for s.has(end) {
		end++
	}
	switch {
	case index == first:
	case end > first && index < end+reach:
		return nil, fmt.Errorf("is a later part of a split image: open the first, %q", s.name(first))
	case index < letterReach && s.has(index-1), index < 100 && s.alphabet == digits && s.width > 2:
		return nil, fmt.Errorf("is a later part of a split image whose first part, %q, is missing: "+
			"put all parts in one folder, or rename this file to carve it alone", s.name(first))
	default:
		return nil, nil
	}
	for i := end + 1; i < end+reach; i++ {
		if s.has(i) {
			return nil, fmt.Errorf("is split, and its part %q is missing: put all parts in one folder", s.name(end))
		}
	}
	for i := first + 1; i < end; i++ {
		later = append(later, s.name(i))
	}
	return later, nil
}
