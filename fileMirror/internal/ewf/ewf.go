// Package ewf reads disks in the Expert Witness Compression Format, version 1 (E01 and S01). It follows ASR Data's
// specification of 2002 and Joachim Metz's "EWF specification".
package ewf

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"sherd/core"
)

// Signature starts every segment file.
const Signature = "EVF\t\r\n\xff\x00"

// Image is the disk in a set of segment files. It is safe for concurrent reads.
type Image struct {
	volume
	tables []table
	listed int64 // chunks in the tables
	errors []core.Run
}

// Open reads the structure of the set that starts with first, the file at path. Errors are worded to follow the name
// of that file.
func Open(path string, first *io.SectionReader, open func(path string) (*io.SectionReader, error)) (*Image, error) {
	if number := segmentNumber(first); number > 1 {
		return nil, fmt.Errorf("is segment %d of an E01 image: open the first, %q", number, segmentName(path, 1))
	}
	image := &Image{}
	file, name := first, path
	for number := 1; ; number++ {
		if segmentNumber(file) != number {
			return nil, fmt.Errorf("needs %q to be its segment %d, and it is not: check the names of the files", name, number)
		}
		done, err := image.readSegment(file)
		if err != nil {
			return nil, fmt.Errorf("has a damaged segment, %q (%w): copy it again, or salvage the image with ewfrecover", name, err)
		}
		if done {
			break
		}
		name = segmentName(path, number+1)
		if file, err = open(name); err != nil {
			return nil, fmt.Errorf("continues in segment %q, which %w", name, err)
		}
	}
	if image.size == 0 {
		return nil, errors.New("is an E01 image of no sectors: check that the acquisition finished")
	}
	if need := (image.size + image.chunkSize - 1) / image.chunkSize; image.listed != need {
		return nil, fmt.Errorf("lists %d chunks where its size needs %d: check it with ewfverify", image.listed, need)
	}
	return image, nil
}

// Size is the length of the disk in bytes.
func (m *Image) Size() int64 { return m.size }

// Unit is the size of a chunk.
func (m *Image) Unit() int64 { return m.chunkSize }

// AcquisitionErrors returns the ranges that the imaging tool could not read, and stored as filler.
func (m *Image) AcquisitionErrors() []core.Run { return m.errors }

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
