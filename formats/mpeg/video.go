package mpeg

import (
	"bytes"
	"slices"

	"sherd/formats/internal/bitstream"
)

// Start codes of video (ISO/IEC 13818-2, table 6-1, as are all sections in this file and those of its slices).
const (
	pictureStart   = 0x00
	lastSlice      = 0xaf
	userData       = 0xb2
	sequenceHeader = 0xb3
	extensionStart = 0xb5
	sequenceEnd    = 0xb7
	groupStart     = 0xb8

	maxUnit = 8 << 20
)

// video cuts a stream into the units between its start codes, and checks each.
type video struct {
	// unit is the bytes since the last start code, which ends in code. Before the first, begun is false.
	unit  []byte
	code  byte
	begun bool

	sequence sequence
	picture  picture
	pictures int
	groups   int
	// fields counts the fields of this group, and lowest and highest are the numbers of its pictures.
	fields, lowest, highest int
	lacksPictures           bool
	// opensTitle says that the first group needs no earlier one, and has a time code on the whole minute.
	opensTitle bool
	// zeroCodes counts the leading groups whose time code is zero. Some encoders write no other.
	zeroCodes int
	// framingOnly says that pictures and groups are only counted.
	framingOnly bool
}

type sequence struct {
	width, height     int
	mpeg2, interlaced bool
	// extraBlocks is how many blocks a macroblock has beyond the six of 4:2:0.
	extraBlocks int
}

func (v *video) write(payload []byte) (passed bool, fault string) {
	from := max(len(v.unit)-len(startPrefix), 0)
	v.unit = append(v.unit, payload...)
	rest := v.unit
	for {
		i := bytes.Index(rest[from:], []byte(startPrefix))
		if i < 0 || from+i+codeSize > len(rest) {
			break
		}
		if v.begun {
			fault = v.read(rest[:from+i])
			if fault != "" {
				return false, fault
			}
			passed = true
		}
		v.code, v.begun = rest[from+i+len(startPrefix)], true
		rest, from = rest[from+i+codeSize:], 0
	}
	if len(rest) < len(v.unit) {
		v.unit = append(v.unit[:0], rest...)
	}
	if len(v.unit) > maxUnit {
		return false, "a slice is longer than 8 MiB"
	}
	return passed, ""
}

func (v *video) close() (fault, doubt string) {
	if v.framingOnly {
		return "", ""
	}
	last := *v
	fault = last.read(v.unit)
	if fault != "" || last.pictures == 0 || !last.picture.whole() || v.code > lastSlice && v.code != sequenceEnd {
		return "the last picture is cut short", ""
	}
	last.endGroup()
	if last.lacksPictures {
		return "", "pictures are missing from a group"
	}
	return "", ""
}

func (v *video) fork() checker {
	fork := *v
	fork.unit = slices.Clone(v.unit)
	return &fork
}

func (v *video) inSlice() bool { return v.code != pictureStart && v.code <= lastSlice }

// read checks the unit that follows the last start code.
func (v *video) read(unit []byte) (fault string) {
	r := &bitstream.Reader{Data: unit}
	switch {
	case v.framingOnly:
		v.pictures += bitstream.Bit(v.code == pictureStart)
		v.groups += bitstream.Bit(v.code == groupStart)
	case v.inSlice():
		if !v.picture.readSlice(r, int(v.code)-1) {
			return "a slice does not decode"
		}
	case v.code == extensionStart:
		v.readExtension(r)
	case v.code == userData:
	case !v.picture.whole():
		return "a picture lacks macroblocks"
	case v.code == pictureStart:
		v.readPicture(r)
	case v.code == sequenceHeader:
		v.sequence = sequence{width: r.Bits(12), height: r.Bits(12)}
	case v.code == groupStart:
		v.readGroup(r)
	case v.code != sequenceEnd:
		return "the video holds an unknown start code"
	}
	if r.Failed() {
		return "a header of the video is cut short"
	}
	return ""
}

// readPicture follows section 6.2.3. The ranges of motion vectors are those of MPEG-1, until an extension sets them.
func (v *video) readPicture(r *bitstream.Reader) {
	number := r.Bits(10)
	v.picture = picture{sequence: v.sequence, kind: r.Bits(3), frame: true, framesOnly: true}
	r.At += 16
	for direction := range min(v.picture.kind-intraCoded, 2) {
		code := r.Bits(4) & 7
		v.picture.ranges[direction] = [2]int{code, code}
	}
	v.picture.measure()
	if v.fields == 0 {
		v.lowest, v.highest = number, number
	}
	v.lowest, v.highest = min(v.lowest, number), max(v.highest, number)
	v.pictures++
	v.fields += 2
}

// readGroup follows section 6.2.2.6.
func (v *video) readGroup(r *bitstream.Reader) {
	v.endGroup()
	r.Skip(1)
	minutes := r.Read(11)
	r.Skip(1)
	pictures, closed := r.Read(12), r.Flag()
	if v.groups == 0 {
		v.opensTitle = pictures == 0 && closed
	}
	if v.zeroCodes == v.groups && minutes == 0 && pictures == 0 {
		v.zeroCodes++
	}
	v.groups++
}

// endGroup checks that the pictures since the last group header have left out no number. The numbers wrap at 1024.
func (v *video) endGroup() {
	v.lacksPictures = v.lacksPictures || v.fields > 0 && v.highest-v.lowest+1 > v.fields/2
	v.fields = 0
}

// readExtension follows sections 6.2.2.3 and 6.2.3.1.
func (v *video) readExtension(r *bitstream.Reader) {
	const sequenceExtension, pictureCodingExtension, framePicture = 1, 8, 3
	id := r.Read(4)
	switch {
	case id == sequenceExtension && v.picture.whole():
		s := &v.sequence
		r.At += 8
		s.mpeg2 = true
		s.interlaced = !r.Flag()
		s.extraBlocks = [4]int{0, 0, 2, 6}[r.Read(2)]
		s.width, s.height = s.width|r.Bits(2)<<12, s.height|r.Bits(2)<<12
	case id == pictureCodingExtension && v.picture.mpeg2 && v.picture.next == 0:
		p := &v.picture
		p.ranges = [2][2]int{{r.Bits(4), r.Bits(4)}, {r.Bits(4), r.Bits(4)}}
		r.At += 2
		p.frame = r.Read(2) == framePicture
		r.At++
		p.framesOnly, p.concealment = r.Flag(), r.Flag()
		r.At++
		p.intraTable = r.Bits(1)
		p.measure()
		if !p.frame {
			v.fields--
		}
	}
}
