package ewf

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
)

// gap is the place, in the list of tables, of those that a damaged segment has lost.
type gap int

// readSegments reads each segment as far as it is sound.
func (m *Image) readSegments(path string, file *io.SectionReader, open opener) (gaps []gap, err error) {
	for name, number := path, 1; ; number++ {
		done, err := m.readSegment(file, number)
		damaged := errors.Is(err, ErrDamaged)
		switch {
		case damaged:
			gaps = append(gaps, gap(len(m.tables)))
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
func (m *Image) placeTables(gaps []gap) error {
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
