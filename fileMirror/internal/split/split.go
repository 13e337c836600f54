// Package split reads a raw disk that lies in one file or device, or in a series of files such as disk.001, disk.002
// or disk.aa, disk.ab.
package split

import (
	"fmt"
	"io"
	"sort"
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
	body := d.parts[:len(d.parts)-1]
	var full int64
	for _, part := range d.parts {
		full = max(full, part.Size())
	}
	short := -1
	for i, part := range body {
		if part.Size() < full-1 { // `split -n` lets sizes differ by a byte
			if short >= 0 {
				return -1
			}
			short = i
		}
	}
	if len(body) < 3 {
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
