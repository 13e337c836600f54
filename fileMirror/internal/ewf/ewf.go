// Package ewf reads disks in the Expert Witness Compression Format, version 1 (E01 and S01). It follows ASR Data's
// specification of 2002 and Joachim Metz's "EWF specification".
package ewf

import (
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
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

// readSegments reads each segment as far as it is sound. A gap is the place, in the list of tables, of those that a
// damaged segment has lost.
func (m *Image) readSegments(path string, file *io.SectionReader, open opener) (gaps []int, err error) {
	for name, number := path, 1; ; number++ {
		done, err := m.readSegment(file, number)
		damaged := errors.Is(err, ErrDamaged)
		switch {
		case damaged:
			gaps = append(gaps, len(m.tables))
			m.faults = append(m.faults, fmt.Sprintf("in segment %q %v", name, err))
		case errors.Is(err, errUnreadable):
			err = fmt.Errorf("%w: try again, or copy it with ddrescue", err)
			fallthrough
		case err != nil:
			return nil, fmt.Errorf("cannot use %q as its segment %d, since %w", name, number, err)
		case done:
			return gaps, nil
		}
		name = segmentName(path, number+1)
		file, err = open(name)
		switch {
		case err != nil && damaged: // nothing says that there is another
			m.faults = append(m.faults, fmt.Sprintf("no segment %q could be opened, so the list of sectors that were "+
				"unreadable at acquisition may be lost", name))
			return gaps, nil
		case err != nil:
			return nil, fmt.Errorf("continues in segment %q, which %w; if that segment is lost for good, "+
				`a text file with just the word "lost" can stand in for it`, name, err)
		}
	}
}

// placeTables gives each table its first chunk. A table does not record that, so those before the first gap count from
// the start of the disk, those after the last gap from its end, and any between two gaps are lost.
func (m *Image) placeTables(gaps []int) error {
	need, listed := (m.size+m.chunkSize-1)/m.chunkSize, countChunks(m.tables)
	if listed > need || listed < need && gaps == nil {
		return fmt.Errorf("lists %d chunks where its size needs %d: check it with ewfverify", listed, need)
	}
	if listed < need {
		before, after := m.tables[:gaps[0]], m.tables[gaps[len(gaps)-1]:]
		lost := table{count: need - countChunks(before) - countChunks(after), err: ErrDamaged}
		m.errors = m.appendRun(m.errors, countChunks(before)*m.chunkSize, lost.count*m.chunkSize)
		m.tables = slices.Concat(before, []table{lost}, after)
	}
	var first int64
	for i := range m.tables {
		m.tables[i].first = first
		m.tables[i].findOverflows(m.storedLimit())
		first += m.tables[i].count
	}
	return nil
}

func countChunks(tables []table) (count int64) {
	for _, t := range tables {
		count += t.count
	}
	return count
}

// segmentName counts E01 to E99, then EAA to EZZ, FAA and so on, in the letter and case of a segment's path.
func segmentName(path string, number int) string {
	extension, letter := filepath.Ext(path), byte('E')
	if len(extension) == 4 && (extension[2] <= '9' || number > 1) {
		letter = extension[1]
	} else if len(extension) == 4 {
		letter |= extension[1] & 0x20
	}
	stem := path[:len(path)-len(extension)]
	if number < 100 {
		return fmt.Sprintf("%s.%c%02d", stem, letter, number)
	}
	n, a := number-100, int('A'|letter&0x20)
	return fmt.Sprintf("%s.%c%c%c", stem, int(letter)+n/(26*26), a+n/26%26, a+n%26)
}
