package webp

import (
	"fmt"
	"image"
	"slices"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
)

// validator is the state of the walk through a file's chunks, each of which is decoded once it is all there.
type validator struct {
	chunked.Walker
	// canvas is empty in a simple file. frame is the size of the picture that is due, if one is.
	canvas, frame image.Point
	pictures      int
	pixels        int64
	watch         signal.Watch
}

var _ core.BlindSpotter = (*validator)(nil)

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.Blind = slices.Clone(v.Blind)
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict {
	return v.Walk(content, &riff.Framing, v.readHeader, v.finish, v.readChunk)
}

func (v *validator) readHeader(content core.Content) bool {
	head := content.Bytes(0, riff.ListHeaderSize+4)
	if head == nil {
		return false
	}
	end := riff.HeaderSize + riff.Long(head[4:])
	if string(head[:4]) != "RIFF" || string(head[8:15]) != "WEBPVP8" || end < riff.ListHeaderSize+riff.HeaderSize {
		return v.Fail(int64(len(head)), "no WebP header")
	}
	v.Promising = true
	v.Confirm(riff.ListHeaderSize, 64)
	return v.Enter("WEBP", riff.ListHeaderSize, end)
}

func (v *validator) readChunk(content core.Content, chunk chunked.Chunk) bool {
	if chunk.ID == "XMP\x00" { // as ImageMagick 6 writes it
		chunk.ID = "XMP "
	}
	return v.Take(content, chunk, v.readData)
}

func (v *validator) readData(content core.Content, chunk chunked.Chunk) bool {
	// Only unknown chunks may follow the picture of a frame (section 2.7.1.1). These show that its length is wrong.
	if v.Depth > 1 && v.frame == (image.Point{}) && (chunk.ID == "ANMF" || chunk.ID == "EXIF" || chunk.ID == "XMP ") {
		return v.Fail(chunk.Offset, "a frame takes in the chunk after it")
	}
	switch chunk.ID {
	case "VP8X":
		return v.readCanvas(content, chunk)
	case "ANMF":
		return v.enterFrame(content, chunk)
	case "ALPH":
		return v.readAlpha(content, chunk)
	case "VP8 ", "VP8L":
		return v.readPicture(content, chunk)
	case "XMP ":
		v.Suspect(riff.Doubt(content, chunk))
	default:
		v.watch.Read(content, chunk.Run, signal.Model{})
		v.OpenEnd = riff.OpenEnd(content, chunk)
	}
	return true
}

func (v *validator) finish(content core.Content) bool {
	if v.pictures == 0 || v.frame != (image.Point{}) {
		return v.Fail(v.At, "a picture is missing")
	}
	v.Suspect(v.watch.Doubt())
	return v.Close(content, core.ByDecode)
}

// extent measures a damaged file by the size in its header.
func extent(content core.Content) (length int64, ok bool) {
	whole, ok := riff.Read(content, 0)
	return whole.End(), ok && riff.EndsAsDeclared(content, whole.Run)
}

const (
	extendedHeaderSize = 10 // section 2.7
	frameHeaderSize    = 16 // section 2.7.1.1
	// decodeBits is the score of coded data that ends where it should.
	decodeBits = 12
)

const tooLarge = "a picture is too large to decode"

func triple(field []byte) int { return riff.Short(field) | int(field[2])<<16 }

func (v *validator) readCanvas(content core.Content, chunk chunked.Chunk) bool {
	const animated = 0x02
	header := chunk.Head(content, extendedHeaderSize)
	if len(header) < extendedHeaderSize || v.At != riff.ListHeaderSize {
		return v.Fail(chunk.End(), "the VP8X chunk is malformed")
	}
	v.canvas = image.Pt(1+triple(header[4:]), 1+triple(header[7:]))
	if header[0]&animated == 0 {
		v.frame = v.canvas
	}
	return true
}

func (v *validator) enterFrame(content core.Content, chunk chunked.Chunk) bool {
	header := chunk.Head(content, frameHeaderSize)
	if len(header) < frameHeaderSize || v.frame != (image.Point{}) {
		return v.Fail(chunk.End(), "a frame has no picture")
	}
	v.frame = image.Pt(1+triple(header[6:]), 1+triple(header[9:]))
	if 2*triple(header)+v.frame.X > v.canvas.X || 2*triple(header[3:])+v.frame.Y > v.canvas.Y {
		return v.Fail(chunk.End(), "a frame leaves the canvas")
	}
	return v.EnterGroup(chunk.Offset + frameHeaderSize)
}

// readAlpha follows section 2.7.1.2.
func (v *validator) readAlpha(content core.Content, chunk chunked.Chunk) bool {
	const uncompressed, lossless, method = 0, 1, 0x03
	data := chunk.Head(content, maxSize)
	switch {
	case len(data) == 0 || v.frame == image.Point{}:
	case data[0]&method == lossless:
		return !v.affords(v.frame) || v.decodeLossless(data, chunk, 1, v.frame)
	case data[0]&method == uncompressed && len(data)-1 >= v.frame.X*v.frame.Y:
		plane := core.Run{Offset: chunk.Offset + 1, Length: chunk.Length - 1}
		v.watch.Read(content, plane, signal.Model{Bits: 8, Channels: 1, Width: v.frame.X, Stride: v.frame.X})
		if plane.Length > core.SectorSize {
			v.Blind = append(v.Blind, plane)
		}
		return true
	}
	return v.Fail(chunk.End(), "the alpha plane is malformed")
}

func (v *validator) readPicture(content core.Content, chunk chunked.Chunk) bool {
	data := chunk.Head(content, maxSize)
	size, ok := lossySize(data)
	if chunk.ID == "VP8L" {
		size, ok = losslessSize(data)
		v.watch.Read(content, chunk.Run, signal.Model{}) // prefix codes can fall back into step after foreign data
	}
	if simple := v.At == riff.ListHeaderSize; !ok || !simple && size != v.frame {
		return v.Fail(chunk.End(), "a picture's header is malformed, or has the wrong size")
	}
	v.frame = image.Point{}
	v.pictures++
	if !v.affords(size) {
		return true
	}
	v.Score += decodeBits
	if chunk.ID == "VP8L" {
		return v.decodeLossless(data, chunk, losslessHeaderSize, size)
	}
	return parseLossy(data, size) || v.Fail(chunk.End(), "a lossy picture does not end where its data does")
}

// decodeLossless takes the coded data that follows a header in a chunk's data.
func (v *validator) decodeLossless(data []byte, chunk chunked.Chunk, header int64, size image.Point) bool {
	r, g := bitReader{data: data[header:]}, grain{start: chunk.Offset + header}
	ok := r.picture(size, &g)
	if g.unsure != 0 {
		v.Suspect(fmt.Sprintf("the pixels from byte %d on do not follow those above them, so they could be other data", g.unsure))
	}
	if r.tooLarge {
		v.Suspect(tooLarge)
	}
	return ok || r.tooLarge || v.Fail(chunk.End(), "a lossless picture does not decode to its size")
}

// affords counts a picture as whole macroblocks. If that is too much work, it doubts the file.
func (v *validator) affords(size image.Point) bool {
	v.pixels += int64(size.X+15) * int64(size.Y+15)
	if v.pixels > basePixels+pixelsPerByte*v.At {
		v.pixels = min(v.pixels, 1<<50)
		v.Suspect(tooLarge)
		return false
	}
	return true
}
