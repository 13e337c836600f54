package tiff

import (
	"errors"
	"io"

	"sherd/formats/internal/runreader"
)

// countLZW returns the size to which a strip decodes (section 13), for which the lengths of the strings are enough.
// The coding of TIFF 5.0 packs its codes from the low bit up, and widens them one code later.
func countLZW(in *runreader.Reader, old bool) (size int64, err error) {
	const clearCode, endOfInformation, firstFree, narrowest, widest = 256, 257, 258, 9, 12
	var lengths [1 << widest]uint16
	var held, count uint
	early, width, free, last := uint(1), uint(narrowest), uint(firstFree), uint16(0)
	if old {
		early = 0
	}
	for {
		for ; count < width; count += 8 {
			b, err := in.ReadByte()
			if errors.Is(err, io.EOF) { // some writers leave out the last code
				return size, nil
			}
			if old {
				held |= uint(b) << count
			} else {
				held = held<<8 | uint(b)
			}
		}
		count -= width
		code := held >> count & (1<<width - 1)
		if old {
			code, held = held&(1<<width-1), held>>width
		}
		switch code {
		case clearCode:
			width, free, last = narrowest, firstFree, 0
			continue
		case endOfInformation:
			return size, nil
		}
		if last > 0 && free < uint(len(lengths)) {
			lengths[free] = last + 1
			free++
		}
		if code >= free {
			return size, errCorrupt
		}
		if free+early == 1<<width && width < widest {
			width++
		}
		last = max(lengths[code], 1)
		size += int64(last)
	}
}
