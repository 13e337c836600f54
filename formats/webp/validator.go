package webp

import (
	"errors"
	"fmt"
	"image"

	"sherd/core"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/stepwise"
)

const (
	extendedHeaderSize = 10 // section 2.7
	frameHeaderSize    = 16 // section 2.7.1.1
	// decodeBits is the score of coded data that ends where it should.
	decodeBits = 12
)

var errLimit = errors.New("a picture is too large to decode")

// validator walks the chunks, and decodes each once it is all there.
type validator struct {
	stepwise.Validation
	at, end int64
	// canvas is empty in a simple file. frame is the size of the picture that is due, if one is.
	canvas, frame image.Point
	frameEnd      int64 // of the ANMF chunk being read
	pictures      int
	pixels        int64
	watch         signal.Watch
	blind         []core.Run
	// openEnd says that nothing vouches for the end of the latest chunk.
	openEnd bool
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.blind = append([]core.Run(nil), v.blind...)
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run { return v.blind }

func (v *validator) step(content core.Content) bool {
	switch {
	case v.at == 0:
		return v.readHeader(content)
	case v.at < v.end:
		return v.readChunk(content)
	case v.pictures == 0 || v.frame != image.Point{}:
		return v.Fail(v.end, "a picture is missing")
	}
	v.Suspect(v.watch.Doubt())
	if v.openEnd {
		v.Suspect(riff.OpenEnd)
	}
	return v.Finish(content, v.end, core.ByDecode)
}

func (v *validator) readHeader(content core.Content) bool {
	head := content.Bytes(0, riff.ListHeaderSize+4)
	if head == nil {
		return false
	}
	v.at, v.end = riff.ListHeaderSize, riff.HeaderSize+riff.Long(head[4:])
	if string(head[:4]) != "RIFF" || string(head[8:15]) != "WEBPVP8" || v.end < v.at+riff.HeaderSize {
		return v.Fail(int64(len(head)), "no WebP header")
	}
	v.Promising = true
	v.Confirm(v.at, 64)
	return true
}

func (v *validator) readChunk(content core.Content) bool {
	chunk, ok := riff.Read(content, v.at)
	if !ok {
		return false
	}
	if chunk.ID == "XMP\x00" { // as ImageMagick 6 has it
		chunk.ID = "XMP "
	}
	limit := v.end
	if v.at < v.frameEnd {
		limit = v.frameEnd
	}
	if flaw := chunk.Flaw(limit); flaw != "" {
		return v.Fail(chunk.Offset, flaw)
	}
	next := chunk.Next(limit)
	if content.Len() < next {
		return false
	}
	var err error
	v.openEnd = false
	switch chunk.ID {
	case "VP8X":
		err = v.readCanvas(chunk.Head(content, extendedHeaderSize))
	case "ANMF":
		err = v.readFrameHeader(chunk.Head(content, frameHeaderSize))
		v.frameEnd, next = next, chunk.Offset+frameHeaderSize
	case "ALPH":
		err = v.readAlpha(content, chunk)
	case "XMP ":
		v.Suspect(chunk.Doubt(content))
	case "VP8 ":
		err = v.readPicture(chunk.ID, chunk.Head(content, maxSize))
	case "VP8L": // prefix codes can fall back into step after foreign data
		err = v.readPicture(chunk.ID, chunk.Head(content, maxSize))
		fallthrough
	default:
		v.watch.Begin(chunk.Run, signal.Model{})
		v.watch.Feed(content)
		v.openEnd = chunk.ID != "VP8L" && chunk.OpenEnded(content)
	}
	if errors.Is(err, errLimit) {
		v.Suspect(err.Error())
	} else if err != nil {
		return v.Fail(chunk.End(), err.Error())
	}
	v.Confirm(chunk.Offset, riff.HeaderBits)
	v.at = next
	return true
}

func triple(field []byte) int { return riff.Short(field) | int(field[2])<<16 }

func (v *validator) readCanvas(header []byte) error {
	const animated = 0x02
	if len(header) < extendedHeaderSize || v.at != riff.ListHeaderSize {
		return errors.New("the VP8X chunk is malformed")
	}
	v.canvas = image.Pt(1+triple(header[4:]), 1+triple(header[7:]))
	if header[0]&animated == 0 {
		v.frame = v.canvas
	}
	return nil
}

func (v *validator) readFrameHeader(header []byte) error {
	if len(header) < frameHeaderSize || v.frame != (image.Point{}) {
		return errors.New("a frame has no picture")
	}
	v.frame = image.Pt(1+triple(header[6:]), 1+triple(header[9:]))
	if 2*triple(header)+v.frame.X > v.canvas.X || 2*triple(header[3:])+v.frame.Y > v.canvas.Y {
		return errors.New("a frame leaves the canvas")
	}
	return nil
}

// readAlpha follows section 2.7.1.2.
func (v *validator) readAlpha(content core.Content, chunk riff.Chunk) error {
	const uncompressed, lossless, method = 0, 1, 0x03
	data := chunk.Head(content, maxSize)
	switch {
	case len(data) == 0 || v.frame == image.Point{}:
	case data[0]&method == lossless:
		if err := v.spend(v.frame); err != nil {
			return err
		}
		return v.readLossless(data[1:], chunk.Offset+1, v.frame)
	case data[0]&method == uncompressed && len(data)-1 >= v.frame.X*v.frame.Y:
		plane := core.Run{Offset: chunk.Offset + 1, Length: chunk.Length - 1}
		v.watch.Begin(plane, signal.Model{Bits: 8, Channels: 1, Width: v.frame.X, Stride: v.frame.X})
		v.watch.Feed(content)
		if plane.Length > core.SectorSize {
			v.blind = append(v.blind, plane)
		}
		return nil
	}
	return errors.New("the alpha plane is malformed")
}

func (v *validator) readPicture(id string, data []byte) error {
	size, ok := lossySize(data)
	if id == "VP8L" {
		size, ok = losslessSize(data)
	}
	if simple := v.at == riff.ListHeaderSize; !ok || !simple && size != v.frame {
		return errors.New("a picture's header is malformed, or has the wrong size")
	}
	v.frame, v.pictures = image.Point{}, v.pictures+1
	if err := v.spend(size); err != nil {
		return err
	}
	v.Score += decodeBits
	if id == "VP8L" {
		return v.readLossless(data[losslessHeaderSize:], v.at+riff.HeaderSize+losslessHeaderSize, size)
	}
	return parseLossy(data, size)
}

// readLossless takes coded data that lies at an offset.
func (v *validator) readLossless(data []byte, offset int64, size image.Point) error {
	g := grain{start: offset}
	err := parseLossless(data, size, &g)
	if g.unsure != 0 {
		v.Suspect(fmt.Sprintf("the pixels from byte %d on do not follow those above them, so they could be other data", g.unsure))
	}
	return err
}

// spend counts a picture as whole macroblocks.
func (v *validator) spend(size image.Point) error {
	v.pixels += int64(size.X+15) * int64(size.Y+15)
	if v.pixels > basePixels+pixelsPerByte*v.at {
		v.pixels = min(v.pixels, 1<<50)
		return errLimit
	}
	return nil
}
