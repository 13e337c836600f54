package webp

import (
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

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.Blind = slices.Clone(v.Blind)
	return &fork
}

// Feed implements core.Validator.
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
	if v.Depth() > 1 && v.frame == (image.Point{}) && (chunk.ID == "ANMF" || chunk.ID == "EXIF" || chunk.ID == "XMP ") {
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
