package tiff

import (
	"errors"
	"io"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/ccitt"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/runreader"
	"sherd/formats/internal/threshold"
)

// Values of Compression.
const (
	uncompressed = 1
	group3       = 3
	group4       = 4
	lzw          = 5
	oldJPEG      = 6
	newJPEG      = 7
	deflate      = 8
	sonyCoding   = 32767
	packBits     = 32773
	oldDeflate   = 32946
	nikonCoding  = 34713
	lossyDNG     = 34892
	zstandard    = 50000
)

// zstdOptions allow the largest window that RFC 8878 asks a decoder to support.
var zstdOptions = []zstd.DOption{zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(8 << 20)}

var (
	errUnknownCoding = errors.New("unknown coding")
	errCorrupt       = errors.New("corrupt strip")
)

// decode checks the next strip, which is all there.
func (p *picture) decode(content core.Content, strip core.Run) error {
	switch p.method {
	case oldJPEG, newJPEG, lossyDNG:
		return p.decodeJPEG(content, strip)
	case group3, group4:
		return p.decodeFax(content, strip)
	}
	// Some writers fill up the last strip.
	exact, whole := p.size(p.nextRows()), p.size(p.rows)
	in := runreader.New(content, strip)
	var size int64
	var err error
	switch {
	case p.dir.Value(content, fillOrder, 1) != 1:
		return errUnknownCoding
	case p.method == packBits:
		size, err = unpackBits(in)
	case p.method == lzw:
		size, err = countLZW(in, content.Bytes(strip.Offset, 1)[0] == 0)
	case p.method == deflate || p.method == oldDeflate:
		var out io.Reader
		out, err = zlib.NewReader(in)
		if err == nil {
			size, err = count(out, whole)
		}
	case p.method == zstandard:
		var out *zstd.Decoder
		out, err = zstd.NewReader(in, zstdOptions...)
		if err == nil {
			size, err = count(out, whole)
			out.Close()
		}
	default:
		return errUnknownCoding
	}
	return corruptUnless(err == nil && (size == exact || size == whole) && in.Left() <= threshold.TIFFPaddingBytes)
}

func corruptUnless(sound bool) error {
	if sound {
		return nil
	}
	return errCorrupt
}

// count stops soon after the limit.
func count(decoder io.Reader, limit int64) (int64, error) {
	return io.Copy(io.Discard, io.LimitReader(decoder, limit+1))
}

// decodeJPEG follows TIFF Technical Note 2. Of old-style JPEG it takes only the strips that are whole streams.
func (p *picture) decodeJPEG(content core.Content, strip core.Run) error {
	const longestTables = 1 << 16
	part := guest.Part(content, strip)
	hasSOI, lossless := string(part.Bytes(0, 2)) == "\xff\xd8", isLosslessJPEG(part)
	tables := p.dir.Head(content, jpegTables, longestTables)
	switch {
	case !hasSOI && p.method == oldJPEG:
		return errUnknownCoding
	case hasSOI && !lossless && len(tables) < 4:
		return corruptUnless(isJPEG(part))
	case !hasSOI || strip.Length > maxCopied:
		return errCorrupt
	}
	data := part.Bytes(0, int(strip.Length))
	if lossless {
		return corruptUnless(parseLosslessJPEG(data))
	}
	return corruptUnless(isJPEG(guest.Bytes(slices.Concat(tables[:len(tables)-2], data[2:]))))
}

// unpackBits returns the size to which a strip decodes (section 9).
func unpackBits(in *runreader.Reader) (size int64, err error) {
	const nothing = 128
	var literals [128]byte
	for in.Left() > 0 && err == nil {
		code, _ := in.ReadByte()
		switch {
		case code == 0 && in.Left() == 0: // padding
		case code < nothing:
			_, err = io.ReadFull(in, literals[:code+1])
			size += int64(code) + 1
		case code > nothing:
			_, err = in.ReadByte()
			size += 257 - int64(code)
		}
	}
	return size, err
}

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
