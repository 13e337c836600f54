// Package qcow reads qcow2 images, as QEMU's "Qcow2 Image File Format" describes them.
package qcow

import (
	"fmt"
	"io"
	"path/filepath"
)

// Signature starts every qcow2 file.
const Signature = "QFI\xfb"

const maxChain = 32

// Image is the disk in a qcow2 file. It is safe for concurrent reads.
type Image struct {
	file    *io.SectionReader
	header  header
	backing *io.SectionReader // the disk that shows through unallocated clusters, if any
}

type opener func(path string) (*io.SectionReader, error)

// Open returns the disk in file, which lies at path. It calls open for backing files, and only if follow is set.
// Errors are worded to follow the name of the file.
func Open(path string, file *io.SectionReader, follow bool, open opener) (*Image, error) {
	var top, above *Image
	var subject string
	for range maxChain {
		m, name, format, err := openLayer(file)
		if err != nil {
			return nil, fmt.Errorf("%s%w", subject, err)
		}
		if top == nil {
			top = m
		} else {
			above.backing = io.NewSectionReader(m, 0, m.Size())
		}
		switch {
		case name == "":
			return top, nil
		case !follow:
			return nil, fmt.Errorf("is based on another file, %q, which was not opened: "+
				"if that file is part of the evidence, allow it with --follow-backing", name)
		case filepath.IsAbs(name):
			path = name
		default:
			path = filepath.Join(filepath.Dir(path), name)
		}
		subject = fmt.Sprintf("is based on %q, which ", path)
		file, err = open(path)
		if err != nil {
			return nil, fmt.Errorf("%s%w", subject, err)
		}
		magic := make([]byte, min(int64(len(Signature)), file.Size()))
		err = read(file, magic, 0)
		switch {
		case format == "raw", format == "" && err == nil && string(magic) != Signature:
			m.backing = file
			return top, nil
		case format != "" && format != "qcow2":
			return nil, fmt.Errorf("%sis of format %q: %s", subject, format, convert)
		}
		above = m
	}
	return nil, fmt.Errorf("has a chain of backing files that loops or is more than %d long: "+
		"check it with `qemu-img info --backing-chain`", maxChain)
}

// openLayer opens one file of a chain, and returns the name and format of the file that it is based on.
func openLayer(file *io.SectionReader) (m *Image, backing, format string, err error) {
	h, err := readHeader(file)
	if err != nil {
		return nil, "", "", err
	}
	backing, format, err = h.readBacking(file)
	return &Image{file: file, header: h}, backing, format, err
}

// Size is the length of the disk in bytes.
func (m *Image) Size() int64 { return int64(m.header.Size) }

// Unit is the size of a cluster.
func (m *Image) Unit() int64 { return m.header.clusterSize() }
