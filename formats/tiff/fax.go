package tiff

import (
	"io"
	"math/bits"

	"golang.org/x/image/ccitt"

	"sherd/core"
	"sherd/formats/internal/runreader"
	"sherd/formats/internal/threshold"
)

// isUndecodedFax reports the kinds of Group 3 data (section 11) that the ccitt package does not take.
func (p *picture) isUndecodedFax(content core.Content) bool {
	const twoDimensional, byteAligned = 1, 4
	return p.method == group3 && p.dir.Value(content, t4Options, 0)&(twoDimensional|byteAligned) != 0
}

func (p *picture) decodeFax(content core.Content, strip core.Run) error {
	const widest, returnToControl = 1 << 20, 6
	in, rows, reversed := runreader.New(content, strip), p.nextRows(), p.dir.Value(content, fillOrder, 1) == 2
	if p.isUndecodedFax(content) {
		extra, ok := countEOLs(in, reversed)
		extra -= rows
		return corruptUnless(ok && (extra == 0 || extra == 1 || extra == returnToControl))
	}
	if p.width > widest {
		return errUnknownCoding
	}
	format, order := ccitt.Group4, ccitt.MSB
	if p.method == group3 {
		format = ccitt.Group3
	}
	if reversed {
		order = ccitt.LSB
	}
	size, err := count(ccitt.NewReader(in, order, format, int(p.width), int(rows), nil), p.size(rows))
	return corruptUnless(err == nil && size == p.size(rows))
}

// countEOLs counts the code that starts each line: eleven zeros and a one, which no other codes add up to. It refuses
// more zeros than fill out a line.
func countEOLs(in io.ByteReader, reversed bool) (n int64, ok bool) {
	const eolZeros, longestFill = 11, 8 * core.SectorSize
	for zeros := 0; zeros < longestFill; {
		b, err := in.ReadByte()
		if err != nil {
			return n, zeros <= 8*(threshold.TIFFPaddingBytes+1)
		}
		if reversed {
			b = bits.Reverse8(b)
		}
		zeros += bits.LeadingZeros8(b)
		if b != 0 {
			if zeros >= eolZeros {
				n++
			}
			zeros = bits.TrailingZeros8(b)
		}
	}
	return n, false
}
