package tiff

import (
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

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
	if string(part.Bytes(0, 2)) != "\xff\xd8" {
		if p.method == oldJPEG {
			return errUnknownCoding
		}
		return errCorrupt
	}
	tables := p.dir.Head(content, jpegTables, longestTables)
	lossless := isLosslessJPEG(part)
	if !lossless && len(tables) < 4 {
		return corruptUnless(isJPEG(part))
	}
	if strip.Length > maxCopied {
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
