package ewf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/adler32"
	"io"

	"sherd/core"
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
func segmentNumber(file *io.SectionReader) int {
	var header [fileHeaderSize]byte
	if n, _ := file.ReadAt(header[:], 0); n < len(header) || string(header[:8]) != Signature {
		return 0
	}
	return int(le.Uint16(header[9:]))
}

// readSegment walks the sections of a segment, and reports whether it is the last.
func (m *Image) readSegment(file *io.SectionReader) (done bool, err error) {
	var previous string
	for at := int64(fileHeaderSize); ; {
		descriptor := readChecked(file, at, descriptorSize-checksumSize)
		if descriptor == nil {
			return false, fmt.Errorf("the section at byte %d is cut off or fails its checksum", at)
		}
		kind := string(bytes.TrimRight(descriptor[:16], "\x00"))
		if kind == "done" || kind == "next" {
			return kind == "done", nil
		}
		next, size := int64(le.Uint64(descriptor[16:])), int64(le.Uint64(descriptor[24:]))
		// Where the two disagree, a file can show different disks to different readers.
		if next < at+descriptorSize || next > file.Size() || size != 0 && size != next-at {
			return false, fmt.Errorf("the section at byte %d is cut off or has an impossible size", at)
		}
		body := io.NewSectionReader(file, at+descriptorSize, next-at-descriptorSize)
		switch kind {
		case "volume", "disk", "data":
			err = m.readVolume(body)
		case "table":
			err = m.addTable(file, body, previous == "sectors")
		case "table2":
			if previous == "table" {
				m.tables[len(m.tables)-1].mend(body)
			}
		case "error2":
			err = m.readErrors(body)
		}
		if err != nil {
			return false, err
		}
		at, previous = next, kind
	}
}

// readChecked returns size bytes if they are followed by their Adler-32, and else nil.
func readChecked(r *io.SectionReader, offset, size int64) []byte {
	if size+checksumSize > r.Size()-offset {
		return nil
	}
	data := make([]byte, size+checksumSize)
	if n, _ := r.ReadAt(data, offset); n < len(data) || adler32.Checksum(data[:size]) != le.Uint32(data[size:]) {
		return nil
	}
	return data[:size]
}

// readVolume reads the volume section, or one of the copies that tie later segments to it.
func (m *Image) readVolume(body *io.SectionReader) error {
	var v volume
	var sectors uint64
	data := readChecked(body, 0, volumeSize-checksumSize)
	if data != nil {
		sectors, v.set = le.Uint64(data[16:]), [16]byte(data[64:])
	} else if data = readChecked(body, 0, smartVolumeSize-checksumSize); data != nil {
		sectors = uint64(le.Uint32(data[16:]))
	}
	if m.size != 0 {
		if none := [16]byte{}; v.set != none && m.set != none && v.set != m.set {
			return errors.New("it belongs to another acquisition")
		}
		return nil
	}
	if data == nil {
		return errors.New("the volume section fails its checksum")
	}
	v.sectorSize = int64(le.Uint32(data[12:]))
	v.chunkSize = int64(le.Uint32(data[8:])) * v.sectorSize
	if v.sectorSize > 1<<16 || v.chunkSize <= 0 || v.chunkSize > maxChunkSize || sectors > 1<<44 {
		return errors.New("the volume section has impossible sizes")
	}
	v.size = int64(sectors) * v.sectorSize
	m.volume = v
	return nil
}

// readErrors reads the list of sectors that were unreadable at acquisition.
func (m *Image) readErrors(body *io.SectionReader) error {
	const headerSize, entrySize = 520, 8
	var entries []byte
	if header := readChecked(body, 0, headerSize-checksumSize); header != nil {
		if le.Uint32(header) == 0 {
			return nil
		}
		entries = readChecked(body, headerSize, int64(le.Uint32(header))*entrySize)
	}
	if entries == nil {
		return errors.New("the list of bad sectors fails its checksum")
	}
	for ; len(entries) > 0; entries = entries[entrySize:] {
		offset, length := int64(le.Uint32(entries))*m.sectorSize, int64(le.Uint32(entries[4:]))*m.sectorSize
		if length = min(length, m.size-offset); length > 0 {
			m.errors = append(m.errors, core.Run{Offset: offset, Length: length})
		}
	}
	return nil
}
