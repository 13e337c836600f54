package ewf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/adler32"
	"io"
)

const (
	fileHeaderSize  = 13
	descriptorSize  = 76
	checksumSize    = 4
	volumeSize      = 1052
	smartVolumeSize = 94
	maxChunkSize    = 128 << 20 // 32768 sectors of 4096 bytes
)

var le = binary.LittleEndian

// volume is what the volume section says of the disk.
type volume struct {
	size, chunkSize, sectorSize int64
	set                         [16]byte // identifies the segments of one acquisition
}

// segmentNumber returns 0 for a file that is no segment.
func segmentNumber(file *io.SectionReader) (int, error) {
	if file.Size() < fileHeaderSize {
		return 0, ErrDamaged
	}
	header, err := read(file, make([]byte, fileHeaderSize), 0)
	if err == nil && [fileHeaderSize]byte(header) == [fileHeaderSize]byte{} { // as in a rescued copy
		return 0, ErrDamaged
	}
	if err != nil || string(header[:len(Signature)]) != Signature {
		return 0, err
	}
	return int(le.Uint16(header[9:])), nil
}

// readSegment walks the sections of a segment, and reports whether it is the last.
func (m *Image) readSegment(file *io.SectionReader, number int) (done bool, err error) {
	stated, err := segmentNumber(file)
	if err != nil {
		return false, fmt.Errorf("the header is %w", err)
	}
	if stated != number {
		return false, errors.New("its header says otherwise: check the names of the files")
	}
	var previous string
	for at := int64(fileHeaderSize); ; {
		descriptor, err := readChecked(file, at, descriptorSize-checksumSize)
		if err != nil {
			return false, fmt.Errorf("the section at byte %d is %w", at, err)
		}
		kind := string(bytes.TrimRight(descriptor[:16], "\x00"))
		if kind == "done" || kind == "next" {
			return kind == "done", nil
		}
		next, size := int64(le.Uint64(descriptor[16:])), int64(le.Uint64(descriptor[24:]))
		// Where the two disagree, a file can show different disks to different readers.
		if next < at+descriptorSize || next > file.Size() || size != 0 && size != next-at {
			return false, fmt.Errorf("the section at byte %d is %w", at, ErrDamaged)
		}
		body := io.NewSectionReader(file, at+descriptorSize, next-at-descriptorSize)
		switch kind {
		case "volume", "disk", "data":
			err = m.readVolume(body)
		case "table":
			err = m.addTable(file, body, previous == "sectors")
		case "table2":
			if previous == "table" {
				m.tables[len(m.tables)-1].takeEntries(body)
			}
		case "error2":
			err = m.readErrors(body)
		case "hash":
			_, _ = body.ReadAt(m.hash[:], 0) // it only serves to match a log
		}
		if err != nil {
			return false, err
		}
		at, previous = next, kind
	}
}

// readVolume reads the volume section, or one of the copies that tie later segments to it.
func (m *Image) readVolume(body *io.SectionReader) error {
	var v volume
	var sectors uint64
	data, err := readChecked(body, 0, volumeSize-checksumSize)
	if errors.Is(err, ErrDamaged) {
		data, err = readChecked(body, 0, smartVolumeSize-checksumSize)
	}
	switch len(data) + checksumSize {
	case volumeSize:
		sectors, v.set = le.Uint64(data[16:]), [16]byte(data[64:])
	case smartVolumeSize:
		sectors = uint64(le.Uint32(data[16:]))
	}
	if m.size != 0 {
		if none := [16]byte{}; v.set != none && m.set != none && v.set != m.set {
			return errors.New("it belongs to another acquisition: check the names of the files")
		}
		return nil
	}
	if err != nil {
		return fmt.Errorf("the volume section is %w", err)
	}
	v.sectorSize = int64(le.Uint32(data[12:]))
	v.chunkSize = int64(le.Uint32(data[8:])) * v.sectorSize
	if v.sectorSize > 1<<16 || v.chunkSize <= 0 || v.chunkSize > maxChunkSize || sectors > 1<<44 {
		return errors.New("the volume section has impossible sizes: check it with ewfverify")
	}
	v.size = int64(sectors) * v.sectorSize
	m.volume = v
	return nil
}

// readErrors reads the list of sectors that were unreadable at acquisition.
func (m *Image) readErrors(body *io.SectionReader) error {
	const headerSize, entrySize = 520, 8
	var entries []byte
	header, err := readChecked(body, 0, headerSize-checksumSize)
	if err == nil && le.Uint32(header) > 0 {
		entries, err = readChecked(body, headerSize, int64(le.Uint32(header))*entrySize)
	}
	if err != nil {
		return fmt.Errorf("the list of bad sectors is %w", err)
	}
	for ; len(entries) > 0; entries = entries[entrySize:] {
		m.errors = m.appendRun(m.errors, int64(le.Uint32(entries))*m.sectorSize, int64(le.Uint32(entries[4:]))*m.sectorSize)
	}
	return nil
}

// ErrDamaged marks a fault in what a segment holds, which reading it again will not cure. A failure to read the file is
// never ErrDamaged: it wraps the file's own error, or io.ErrUnexpectedEOF if the file has shrunk since it was opened.
var ErrDamaged = errors.New("damaged or cut off")

var errUnreadable = errors.New("unreadable")

// read fills p with bytes that lie within r. It returns those that it got.
func read(r *io.SectionReader, p []byte, offset int64) ([]byte, error) {
	n, err := r.ReadAt(p, offset)
	if n == len(p) {
		return p, nil
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return p[:n], fmt.Errorf("%w (%w)", errUnreadable, err)
}

// readChecked returns size bytes if they are followed by their Adler-32.
func readChecked(r *io.SectionReader, offset, size int64) ([]byte, error) {
	if size+checksumSize > r.Size()-offset {
		return nil, ErrDamaged
	}
	data, err := read(r, make([]byte, size+checksumSize), offset)
	if err != nil {
		return nil, err
	}
	if !isChecked(data, size) {
		return nil, ErrDamaged
	}
	return data[:size], nil
}

// isChecked reports that the first size bytes of data are followed by their Adler-32.
func isChecked(data []byte, size int64) bool {
	return size+checksumSize <= int64(len(data)) && adler32.Checksum(data[:size]) == le.Uint32(data[size:])
}
