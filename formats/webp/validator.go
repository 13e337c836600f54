package webp

import (
	"image"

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

var description = chunked.Description[*validator]{
	Framing: riff.Framing,
	Begin:   (*validator).readHeader,
	Rules: []chunked.Rule[*validator]{
		{ID: "VP8X", Read: (*validator).readCanvas},
		{ID: "ANMF", Read: (*validator).enterFrame},
		{ID: "ALPH", Read: (*validator).readAlpha},
		{ID: "VP8 ", Read: (*validator).readPicture},
		{ID: "VP8L", Read: (*validator).readPicture},
		{ID: "XMP ", Read: (*validator).readXMP},
		{ID: "XMP\x00", Correct: correctXMP, Read: (*validator).readXMP},
		{Read: (*validator).readOther},
	},
	End: (*validator).finish,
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

func (v *validator) finish(content core.Content) bool {
	if v.pictures == 0 || v.frame != (image.Point{}) {
		return v.Fail(v.At, "a picture is missing")
	}
	v.Suspect(v.watch.Doubt())
	return v.Close(content, core.ByDecode)
}

// correctXMP takes the ID that ImageMagick 6 writes.
func correctXMP(_ *validator, chunk *chunked.Chunk) bool {
	chunk.ID = "XMP "
	return true
}

func (v *validator) readXMP(content core.Content, chunk chunked.Chunk) bool {
	v.Suspect(riff.Doubt(content, chunk))
	return true
}

func (v *validator) readOther(content core.Content, chunk chunked.Chunk) bool {
	v.watch.Read(content, chunk.Run, signal.Model{})
	v.OpenEnd = riff.OpenEnd(content, chunk)
	return true
}
