// Package qcow reads qcow2 images, as QEMU's "Qcow2 Image File Format" describes them.
package qcow

import (
	"encoding/binary"
	"errors"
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

// Open returns the disk in file, which lies at path. It calls open for backing files, and only if follow is set.
// Errors are worded to follow the name of the file.
func Open(path string, file *io.SectionReader, follow bool, open func(path string) (*io.SectionReader, error)) (*Image, error) {
	var top, above *Image
	var subject string
	for range maxChain {
		h, err := readHeader(file)
		if err != nil {
			return nil, fmt.Errorf("%s%w", subject, err)
		}
		m := &Image{file: file, header: h}
		if top == nil {
			top = m
		} else {
			above.backing = io.NewSectionReader(m, 0, m.Size())
		}
		name, format, err := h.readBacking(file)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s%w", subject, err)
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

// Size is the length of the disk in bytes.
func (m *Image) Size() int64 { return int64(m.header.Size) }

// Unit is the size of a cluster.
func (m *Image) Unit() int64 { return m.header.clusterSize() }

const (
	convert = "convert it with `qemu-img convert -O raw IMAGE disk.raw`"
	check   = "examine it with `qemu-img check`"

	// These limits are QEMU's.
	minClusterBits, maxClusterBits = 9, 21
	minClusterBitsWithSubclusters  = 14
	maxL1Entries                   = 4 << 20
	maxBackingName                 = 1023

	version2Length, version3Length = 72, 104
	backingFormatExtension         = 0xe2792aca
)

// The incompatible features. The first two concern only writers.
const (
	featureDirty = 1 << iota
	featureCorrupt
	featureExternalData
	featureCompressionType
	featureExtendedL2
	knownFeatures = featureDirty | featureCorrupt | featureExternalData | featureCompressionType | featureExtendedL2
)

var be = binary.BigEndian

// header starts a file. In version 2 it ends before Features.
type header struct {
	Magic                    [len(Signature)]byte
	Version                  uint32
	BackingOffset            uint64
	BackingSize, ClusterBits uint32
	Size                     uint64
	Encryption, L1Entries    uint32
	L1Offset                 uint64
	_                        [24]byte // reference counts and snapshots
	Features                 uint64
	_                        [20]byte
	Length                   uint32
	Compression              compression
}

func (h *header) hasSubclusters() bool { return h.Features&featureExtendedL2 != 0 }

func readHeader(file *io.SectionReader) (h header, err error) {
	data := make([]byte, binary.Size(h))
	if err := read(file, data, 0); err != nil {
		return h, fmt.Errorf("has a qcow2 header that is %w: copy it again", err)
	}
	_, _ = binary.Decode(data, be, &h) // data is of its size
	if h.Version == 2 {
		h.Features, h.Length = 0, version2Length
	}
	if h.Length <= version3Length {
		h.Compression = deflate
	}
	switch {
	case string(h.Magic[:]) != Signature:
		return h, errors.New("is no qcow2 file: check the chain with `qemu-img info --backing-chain`")
	case h.Version != 2 && h.Version != 3:
		return h, fmt.Errorf("is of qcow version %d: %s", h.Version, convert)
	case h.Encryption != 0:
		return h, errors.New("is an encrypted qcow2 image: decrypt it to a raw image with `qemu-img convert --object secret,...`")
	case h.Features&featureExternalData != 0:
		return h, errors.New("keeps its data in an external file, which is never opened, even with --follow-backing: " +
			"check that path with `qemu-img info`, then " + convert)
	case h.Features&^knownFeatures != 0, h.Compression > zstandard:
		return h, errors.New("uses a feature of qcow2 that sherd does not know: " + convert)
	case !h.isPossible(file.Size()):
		return h, errors.New("has a qcow2 header with impossible sizes: " + check)
	}
	return h, nil
}

func (h *header) isPossible(fileSize int64) bool {
	return h.ClusterBits >= minClusterBits && h.ClusterBits <= maxClusterBits &&
		(!h.hasSubclusters() || h.ClusterBits >= minClusterBitsWithSubclusters) &&
		h.L1Entries <= maxL1Entries && h.L1Offset < uint64(fileSize) &&
		h.Size > 0 && h.Size <= uint64(h.L1Entries)*uint64(h.bytesPerTable()) &&
		(h.BackingOffset == 0 || h.BackingSize <= maxBackingName)
}

// readBacking returns the name of the file that this one is based on, if any, and its format, if that is stated.
func (h *header) readBacking(file *io.SectionReader) (name, format string, err error) {
	if h.BackingOffset == 0 {
		return "", "", nil
	}
	text, first := make([]byte, h.BackingSize), make([]byte, min(h.clusterSize(), file.Size()))
	if err := errors.Join(read(file, text, int64(h.BackingOffset)), read(file, first, 0)); err != nil {
		return "", "", fmt.Errorf("names its backing file in bytes that are %w: %s", err, check)
	}
	// Extensions follow the header in its cluster: each is a kind, a length, and data that is padded to 8 bytes.
	for at := int64(h.Length); at+8 <= int64(len(first)); {
		kind, length := be.Uint32(first[at:]), int64(be.Uint32(first[at+4:]))
		at += 8
		if kind == 0 || at+length > int64(len(first)) {
			break
		}
		if kind == backingFormatExtension {
			format = string(first[at : at+length])
		}
		at += (length + 7) &^ 7
	}
	return string(text), format, nil
}
