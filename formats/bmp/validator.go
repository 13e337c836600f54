package bmp

import (
	"bytes"
	"slices"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/icc"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

type validator struct {
	stepwise.Validation
	header   header
	watch    signal.Watch
	rle      rlePlace
	embedded core.Validator
	// evidence is set once the pixels have been read.
	evidence core.Evidence
}

var _ core.BlindSpotter = (*validator)(nil)

func (v *validator) Fork() core.Validator {
	fork := *v
	if v.embedded != nil {
		fork.embedded = v.embedded.Fork()
	}
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run {
	if v.evidence == core.ByDecode {
		return nil
	}
	return []core.Run{v.header.pixels}
}

func (v *validator) step(content core.Content) bool {
	switch {
	case !v.Promising:
		return v.readHeader(content)
	case v.evidence != "":
		return v.finish(content)
	case v.embedded != nil:
		return v.readEmbedded(content)
	case v.header.isPlain() || v.header.compression == huffman:
		done := v.watch.Feed(content)
		v.Score += v.watch.TakeScore()
		if done {
			v.Suspect(v.watch.Doubt())
			v.evidence = core.ByStructure
		}
		return done
	case !v.readRunLengths(content):
		return false
	case v.header.pixels.End()-v.rle.at > threshold.BMPPaddingBytes:
		return v.Fail(v.rle.at, "the runs end before their declared size")
	}
	v.evidence = core.ByDecode
	return true
}

func (v *validator) readHeader(content core.Content) bool {
	head := content.Bytes(0, fileHeaderSize+4)
	if head == nil {
		return false
	}
	size := long(head[fileHeaderSize:])
	if string(head[:2]) != "BM" || !slices.Contains(headerSizes, size) {
		return v.Fail(int64(len(head)), "no bitmap header")
	}
	head = content.Bytes(0, fileHeaderSize+int(size))
	if head == nil {
		return false
	}
	h, ok := parseHeader(head)
	if !ok {
		return v.Fail(int64(len(head)), "the bitmap header is malformed")
	}
	var model signal.Model
	if h.isPlain() {
		model = signal.Bitmap(int(h.width), int(h.depth))
	}
	switch {
	case h.compression == embeddedJPEG:
		v.embedded = jpegGuest.NewValidator()
	case h.compression == embeddedPNG:
		v.embedded = pngGuest.NewValidator()
	case h.compression == huffman || h.isPlain() && !model.Followed():
		v.Suspect("nothing vouches for the pixels")
	}
	v.header, v.rle.at = h, h.pixels.Offset
	v.Promising = true
	v.watch.Begin(h.pixels, model)
	v.Confirm(int64(len(head)), 64)
	return true
}

func (v *validator) readEmbedded(content core.Content) bool {
	pixels := v.header.pixels
	part := guest.Part(content, pixels)
	verdict := v.embedded.Feed(part)
	switch {
	case verdict.Status == core.NeedsMore && !part.Ended():
		return false
	case verdict.Status != core.Complete || pixels.Length-verdict.ValidatesTo > threshold.BMPPaddingBytes:
		return v.Fail(pixels.Offset+verdict.ValidatesTo, "the embedded picture does not decode")
	}
	v.Suspect(verdict.Doubt)
	v.evidence = core.ByDecode
	return true
}

func (v *validator) finish(content core.Content) bool {
	h := v.header
	end := max(h.pixels.End(), h.profile.End())
	extra := h.fileSize - end
	var profile []byte
	if extra > icc.HeaderSize && extra <= icc.MaxSize {
		profile = content.Bytes(end, icc.HeaderSize)
		if profile == nil && !content.Ended() {
			return false
		}
	}
	switch {
	case extra >= 0 && extra <= threshold.BMPPaddingBytes:
		end = h.fileSize
	case icc.Size(profile) == extra: // ImageMagick appends a colour profile even if the header has no field for it
		h.profile = core.Run{Offset: end, Length: extra}
		end = h.fileSize
	case h.fileSize > h.pixels.Offset: // OS/2 may give the size of the headers, and some writers none
		v.Suspect("the declared size is not that of the picture")
	}
	if content.Len() >= end {
		v.Suspect(v.endDoubt(content, h.profile, end))
	}
	return v.Finish(content, end, v.evidence)
}

// endDoubt says why the last sector could be any other, or nothing.
func (v *validator) endDoubt(content core.Content, profile core.Run, end int64) string {
	pixels, boundary := v.header.pixels, texture.LastBoundary(end)
	switch {
	case boundary == 0:
	case profile.End() > max(boundary, pixels.End()) && icc.EndIsSure(content, profile):
	case pixels.End() > boundary && v.header.isPlain():
		return v.watch.EndDoubt()
	case pixels.End() > boundary:
	case profile.End() > boundary || !texture.Blank(content.Bytes(boundary, int(end-boundary))):
		return "nothing vouches for what follows the pixels"
	}
	return ""
}

// extent measures a damaged file by the size in its header, if the code that ends its pixels or the slack bears that out.
func extent(content core.Content) (length int64, ok bool) {
	const lastCodes = "\x00\x00\x00\x01" // the end of a line, and of the bitmap
	var v validator
	if !v.readHeader(content) {
		return 0, false
	}
	h := v.header
	extra := h.fileSize - max(h.pixels.End(), h.profile.End())
	if extra < 0 || extra > threshold.BMPPaddingBytes || h.fileSize > content.Len() {
		return 0, false
	}
	const reach = 12 // as long as the last chunk of a PNG picture
	tail := content.Bytes(h.pixels.End()-reach, reach)
	closed := texture.ClosesPicture(tail)
	if v.embedded == nil {
		closed = bytes.HasSuffix(tail, []byte(lastCodes))
	}
	return h.fileSize, closed || slack.ShowsEnd(content, h.fileSize)
}
