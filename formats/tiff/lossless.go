package tiff

import (
	"encoding/binary"
	"slices"

	"sherd/core"
	"sherd/formats/internal/huffman"
	"sherd/formats/internal/threshold"
)

// This file parses the lossless JPEG of ITU-T T.81, annex H, in which DNG and CR2 hold sensor data.

// Markers (table B.1).
const sof3, dht, rst0, eoi, sos, dri = 0xc3, 0xc4, 0xd0, 0xd9, 0xda, 0xdd

// isLosslessJPEG looks for the frame header among the first few segments.
func isLosslessJPEG(content core.Content) bool {
	at := int64(2)
	for range 16 {
		head := content.Bytes(at, 4)
		if head == nil || head[0] != 0xff || head[1] == sos || head[1] == sof3 {
			return head != nil && head[1] == sof3
		}
		at += 2 + int64(binary.BigEndian.Uint16(head[2:]))
	}
	return false
}

type losslessFrame struct {
	header   []byte
	tables   [4]*differenceCode
	interval int
}

// parseLosslessJPEG reports a stream of one scan that holds just its samples.
func parseLosslessJPEG(data []byte) bool {
	var f losslessFrame
	for data = data[2:]; len(data) >= 4 && data[0] == 0xff; {
		marker, end := data[1], 2+int(binary.BigEndian.Uint16(data[2:]))
		if end < 4 || end > len(data) {
			return false
		}
		segment := data[4:end]
		data = data[end:]
		switch {
		case marker == sof3:
			f.header = segment
		case marker == dri && len(segment) == 2:
			f.interval = int(binary.BigEndian.Uint16(segment))
		case marker == dht:
			if !f.defineTables(segment) {
				return false
			}
		case marker == sos:
			return f.parseScan(segment, data)
		}
	}
	return false
}

func (f *losslessFrame) defineTables(segment []byte) bool {
	for len(segment) > huffman.MaxLength {
		table, size := huffman.Parse(segment[1:])
		if size == 0 {
			return false
		}
		if destination := int(segment[0]); destination < len(f.tables) { // FFmpeg also writes tables for AC coefficients
			f.tables[destination] = newDifferenceCode(table)
		}
		segment = segment[1+size:]
	}
	return len(segment) == 0
}

func (f *losslessFrame) parseScan(header, data []byte) bool {
	if len(f.header) < 6 || len(header) == 0 {
		return false
	}
	components := int(f.header[5])
	if components == 0 || int(header[0]) != components || len(f.header) < 6+3*components || len(header) < 1+2*components {
		return false
	}
	var unit []*differenceCode // one for each sample of an MCU
	across, down := 1, 1
	for c := range components {
		h, v, code := int(f.header[7+3*c]>>4), int(f.header[7+3*c]&15), f.tables[header[2+2*c]>>4&3]
		if components == 1 {
			h, v = 1, 1
		}
		if code == nil || h*v == 0 {
			return false
		}
		unit = append(unit, slices.Repeat([]*differenceCode{code}, h*v)...)
		across, down = max(across, h), max(down, v)
	}
	lines, width := int64(binary.BigEndian.Uint16(f.header[1:])), int64(binary.BigEndian.Uint16(f.header[3:]))
	left := int(ceiling(lines, int64(down)) * ceiling(width, int64(across)))
	for restart := 0; left > 0; restart++ {
		units, due := left, byte(eoi)
		if f.interval > 0 && f.interval < left {
			units, due = f.interval, byte(rst0+restart%8)
		}
		marker, rest := skipDifferences(data, unit, units)
		data = rest
		left -= units
		if marker != due {
			return false
		}
	}
	return lines > 0 && width > 0
}

// differenceCode is a Huffman code whose symbols count the bits that follow them (table H.2).
type differenceCode struct {
	*huffman.Table
	// lengths holds that of each short code together with its bits, so that passing one takes a single load.
	lengths [1 << huffman.LookupBits]uint8
}

// newDifferenceCode returns nil if the table is nil, or has a symbol that is no count.
func newDifferenceCode(table *huffman.Table) *differenceCode {
	const widest = 16
	if table == nil || slices.ContainsFunc(table.Symbols, func(symbol byte) bool { return symbol > widest }) {
		return nil
	}
	c := &differenceCode{Table: table}
	for i, code := range table.Lookup {
		c.lengths[i] = code.Length + uint8(code.Size())
	}
	return c
}

// skipDifferences passes over so many MCUs. It returns the marker that comes right after them, or zero, and the rest.
func skipDifferences(data []byte, unit []*differenceCode, units int) (marker byte, rest []byte) {
	var held uint64 // from the top down
	count, next := 0, 0
	for range units {
		for _, code := range unit {
			if count < 32 {
				held, count, next = refill(data, held, count, next)
			}
			length := int(code.lengths[held>>(64-huffman.LookupBits)])
			if length == 0 {
				long := code.Decode(held)
				length = int(long.Length) + int(long.Size())
			}
			if length == 0 || length > count {
				return 0, nil
			}
			held, count = held<<(length&63), count-length
		}
	}
	_, count, next = refill(data, held, count, next)
	if count > threshold.TIFFFillBits || next+2 > len(data) {
		return 0, nil
	}
	return data[next+1], data[next+2:]
}

// refill takes bytes up to the next marker, less the zero after each 0xFF (F.1.2.3).
func refill(data []byte, held uint64, count, next int) (uint64, int, int) {
	for ; count <= 56 && next+1 < len(data); count, next = count+8, next+1 {
		b := data[next]
		if b == 0xff {
			if data[next+1] != 0 {
				break
			}
			next++
		}
		held |= uint64(b) << (56 - count)
	}
	return held, count, next
}
