// Package qcow reads qcow2 images through go-qcow2reader. That library trusts the sizes in a header and opens any
// backing path, so this package checks the first and keeps the second to itself.
package qcow

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/lima-vm/go-qcow2reader/image"
	"github.com/lima-vm/go-qcow2reader/image/qcow2"

	"sherd/core"
)

// Signature starts every qcow2 file.
const Signature = qcow2.Magic

const maxChain = 32

// Image is the disk in a qcow2 file. It is safe for concurrent reads.
type Image struct {
	layer   *qcow2.Qcow2
	backing disk // what shows through unallocated clusters, if anything
}

type disk interface {
	io.ReaderAt
	Size() int64
}

// Open returns the disk in file, which lies at path. It calls open for backing files, and only if follow is set.
// Errors are worded to follow the name of the file.
func Open(path string, file *io.SectionReader, follow bool, open func(path string) (*io.SectionReader, error)) (*Image, error) {
	configureLibrary()
	top := &Image{}
	for m, subject, depth := top, "", 0; depth < maxChain; depth++ {
		name, err := m.openLayer(file)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s%w", subject, err)
		case name == "":
			return top, nil
		case !follow:
			return nil, fmt.Errorf("is based on another file, %q, which was not opened: if that file is part of the evidence, allow it with --follow-backing", name)
		case filepath.IsAbs(name):
			path = name
		default:
			path = filepath.Join(filepath.Dir(path), name)
		}
		subject = fmt.Sprintf("is based on %q, which ", path)
		if file, err = open(path); err != nil {
			return nil, fmt.Errorf("%s%w", subject, err)
		}
		var magic [len(Signature)]byte
		_, _ = file.ReadAt(magic[:], 0)
		switch format := m.layer.BackingFileFormat; {
		case format == "raw", format == "" && string(magic[:]) != Signature:
			m.backing = file
			return top, nil
		case format != "" && format != qcow2.Type:
			return nil, fmt.Errorf("%sis of format %q: %s", subject, format, convert)
		}
		below := &Image{}
		m.backing, m = below, below
	}
	return nil, fmt.Errorf("has a chain of backing files that loops or is more than %d long: check it with `qemu-img info --backing-chain`", maxChain)
}

// Size is the length of the disk in bytes.
func (m *Image) Size() int64 { return m.layer.Size() }

// Unit is the size of a cluster.
func (m *Image) Unit() int64 { return 1 << m.layer.ClusterBits }

// status describes the cluster that holds an offset. The library miscounts extents that start inside a cluster.
func (m *Image) status(offset int64) (image.Extent, error) {
	return m.layer.Extent(offset&^(m.Unit()-1), 1)
}

// IsHole reports that a run stores no data.
func (m *Image) IsHole(run core.Run) bool {
	for at := run.Offset &^ (m.Unit() - 1); at < run.End(); at += m.Unit() {
		if extent, err := m.status(at); err != nil || !extent.Zero || !extent.Allocated && m.backing != nil {
			return false
		}
	}
	return true
}

// ReadAt implements io.ReaderAt. It stops at the first cluster that cannot be read whole.
func (m *Image) ReadAt(p []byte, offset int64) (done int, err error) {
	for done < len(p) {
		at := offset + int64(done)
		if at >= m.Size() {
			return done, io.EOF
		}
		piece := core.MemoryImage(p).Span(int64(done), min(m.Unit()-at%m.Unit(), m.Size()-at))
		if !m.readInCluster(piece, at) {
			return done, errors.New("damaged qcow2 cluster")
		}
		done += len(piece)
	}
	return done, nil
}

func (m *Image) readInCluster(p []byte, offset int64) bool {
	var from disk = m.layer
	if m.backing != nil {
		if extent, err := m.status(offset); err == nil && !extent.Allocated {
			clear(p) // the backing file may be the shorter
			from, p = m.backing, p[:min(int64(len(p)), max(m.backing.Size()-offset, 0))]
		}
	}
	n, _ := from.ReadAt(p, offset)
	return n == len(p)
}
