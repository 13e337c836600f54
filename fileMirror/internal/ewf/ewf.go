// Package ewf reads disks in the Expert Witness Compression Format, version 1 (E01 and S01). It follows ASR Data's
// specification of 2002 and Joachim Metz's "EWF specification".
package ewf

import (
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"strings"

	"sherd/core"
)

// Signature starts every segment file.
const Signature = "EVF\t\r\n\xff\x00"

// Image is the disk in a set of segment files. It is safe for concurrent reads.
type Image struct {
	volume
	tables []table
	errors []core.Run
	faults []string // of damaged segments
	hash   [md5.Size]byte
}

type opener func(path string) (*io.SectionReader, error)

// Open reads the structure of the set that starts with first, the file at path. A set with damaged segments is opened
// if any of its chunks can be found. Errors are worded to follow the name of that file.
func Open(path string, first *io.SectionReader, open opener) (*Image, error) {
	if number, _ := segmentNumber(first); number > 1 {
		return nil, fmt.Errorf("is segment %d of an E01 image: open the first, %q", number, segmentName(path, 1))
	}
	m := &Image{}
	gaps, err := m.readSegments(path, first, open)
	switch {
	case err != nil:
		return nil, err
	case gaps != nil && (m.size == 0 || len(m.tables) == 0):
		return nil, fmt.Errorf("has no sector that can be found, since %s: copy that segment again", m.faults[0])
	case m.size == 0:
		return nil, errors.New("is an E01 image of no sectors: check that the acquisition finished")
	}
	if err := m.placeTables(gaps); err != nil {
		return nil, err
	}
	return m, nil
}

// Size is the length of the disk in bytes.
func (m *Image) Size() int64 { return m.size }

// Unit is the size of a chunk.
func (m *Image) Unit() int64 { return m.chunkSize }

// SectorSize is what the imaging tool recorded.
func (m *Image) SectorSize() int64 { return m.sectorSize }

// AcquisitionErrors returns the ranges that the image has no data for: those that the imaging tool could not read, and
// stored as filler, and those that were in the lost part of a segment.
func (m *Image) AcquisitionErrors() []core.Run { return m.errors }

// Warning names the damaged segments. It is empty if there are none.
func (m *Image) Warning() string {
	if m.faults == nil {
		return ""
	}
	return "the E01 image is not whole, and what it lacks counts as unreadable: " + strings.Join(m.faults, "; ") +
		". Get a sound copy if you can, but not from ewfrecover, which stores lost sectors as if they were good"
}

// appendRun appends the part of a run that lies on the disk.
func (v volume) appendRun(runs []core.Run, offset, length int64) []core.Run {
	if length <= 0 || offset >= v.size {
		return runs
	}
	return append(runs, core.Run{Offset: offset, Length: min(length, v.size-offset)})
}
