package qcow

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/lima-vm/go-qcow2reader/image/qcow2"
)

const (
	convert = "convert it with `qemu-img convert -O raw IMAGE disk.raw`"
	check   = "examine it with `qemu-img check`"

	// These limits are QEMU's.
	maxClusterBits = 21
	maxL1Entries   = 4 << 20
	maxBackingName = 1023
)

// openLayer opens one file of a chain, and returns the name of the file that it is based on, if any.
func (m *Image) openLayer(file *io.SectionReader) (backing string, err error) {
	var header struct {
		qcow2.HeaderFieldsV2
		Features uint64 // the incompatible ones, from version 3 on
	}
	if binary.Read(io.NewSectionReader(file, 0, file.Size()), binary.BigEndian, &header) != nil {
		return "", errors.New("is a qcow2 file cut off in its header: copy it again")
	}
	uses := func(bit int) bool { return header.Version > 2 && header.Features>>bit&1 != 0 }
	subclusters := uses(qcow2.IncompatibleFeaturesExtendedL2EntriesBit)
	switch {
	case header.Version != 2 && header.Version != 3:
		return "", fmt.Errorf("is of qcow version %d: %s", header.Version, convert)
	case header.CryptMethod != qcow2.CryptMethodNone:
		return "", errors.New("is an encrypted qcow2 image: decrypt it to a raw image with `qemu-img convert --object secret,...`")
	case uses(qcow2.IncompatibleFeaturesExternalDataFileBit):
		return "", errors.New("keeps its data in an external file, which is never opened, even with --follow-backing: check that path with `qemu-img info`, then " + convert)
	case subclusters && header.BackingFileOffset != 0:
		return "", errors.New("has both subclusters and a backing file, which even --follow-backing cannot read: check that path with `qemu-img info`, then " + convert)
	case !isPossible(header.HeaderFieldsV2, file.Size()), subclusters && header.ClusterBits < 14:
		return "", errors.New("has a qcow2 header with impossible sizes: " + check)
	}
	if m.layer, err = qcow2.Open(masked{file}, nil); err == nil {
		err = m.layer.Readable()
	}
	if err != nil {
		return "", fmt.Errorf("cannot be read as qcow2 (%w): %s", err, check)
	}
	if header.BackingFileOffset == 0 {
		return "", nil
	}
	name := make([]byte, header.BackingFileSize)
	if n, _ := file.ReadAt(name, int64(header.BackingFileOffset)); n < len(name) {
		return "", errors.New("names a backing file past its own end: " + check)
	}
	return string(name), nil
}

func isPossible(h qcow2.HeaderFieldsV2, fileSize int64) bool {
	return h.ClusterBits >= 9 && h.ClusterBits <= maxClusterBits &&
		h.L1Size <= maxL1Entries && int64(h.L1Size)*8 <= fileSize && h.L1TableOffset < uint64(fileSize) &&
		h.Size > 0 && h.Size <= uint64(h.L1Size)<<(2*h.ClusterBits-3) &&
		(h.BackingFileOffset == 0 || h.BackingFileSize <= maxBackingName)
}

// masked shows a file with two fields of its header cleared: backing_file_offset, so that the library opens nothing,
// and nb_snapshots, because it panics on a wild offset to a snapshot table that is of no use here.
type masked struct{ file io.ReaderAt }

func (m masked) ReadAt(p []byte, offset int64) (int, error) {
	n, err := m.file.ReadAt(p, offset)
	for _, field := range [...]struct{ start, end int64 }{{8, 16}, {60, 64}} {
		for at := max(offset, field.start); at < min(offset+int64(n), field.end); at++ {
			p[at-offset] = 0
		}
	}
	return n, err
}
