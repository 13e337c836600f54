package png

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
)

func be(value uint32) string { return string(binary.BigEndian.AppendUint32(nil, value)) }

func chunk[D string | []byte](kind string, data D) string {
	covered := kind + string(data)
	return be(uint32(len(data))) + covered + be(crc32.ChecksumIEEE([]byte(covered)))
}

func file(chunks ...string) []byte { return []byte(signature + strings.Join(chunks, "") + footer) }

func grey(width, height uint32) string {
	return chunk("IHDR", be(width)+be(height)+"\x08\x00\x00\x00\x00")
}

func deflated(filtered string) string {
	var out bytes.Buffer
	writer := zlib.NewWriter(&out)
	_, _ = writer.Write([]byte(filtered))
	_ = writer.Close()
	return out.String()
}

// The parts of a picture of 2 by 2 grey pixels.
var (
	header = grey(2, 2)
	pixels = deflated("\x00ab\x04cd")
	idat   = chunk("IDAT", pixels)
)

func frameControl(sequence, left uint32) string {
	return chunk("fcTL", be(sequence)+be(2)+be(2)+be(left)+be(0)+"\x00\x01\x00\x01\x00\x00")
}

func animationControl(frames uint32) string { return chunk("acTL", be(frames)+be(0)) }

// animation has two frames, whatever it declares.
func animation(declared, first, second, third uint32) []byte {
	frame := frameControl(second, 0) + chunk("fdAT", be(third)+pixels)
	return file(header, animationControl(declared), frameControl(first, 0), idat, frame)
}

func TestBadGrammarIsRefused(t *testing.T) {
	for reason, data := range map[string][]byte{
		"first chunk is not IHDR":                       file(idat),
		"IHDR chunk declares an impossible image":       file(grey(0, 2), idat),
		"IHDR chunk is out of order":                    file(header, header, idat),
		"IDAT chunk is out of order":                    file(header, idat, chunk("tEXt", "a\x00b"), idat),
		"PLTE chunk is out of order":                    file(header, idat, chunk("PLTE", "rgb")),
		"IEND chunk is out of order":                    file(header),
		"indexed image has no palette":                  file(chunk("IHDR", be(2)+be(2)+"\x08\x03\x00\x00\x00"), idat),
		"no chunk starts where one should":              file(header, strings.Repeat("\x00", 12), idat),
		"IDAT chunk has an impossible length":           file(header, be(1<<30)+"IDAT"),
		"text chunk has an impossible length":           file(header, "some"+"text"),
		"image data is too short":                       file(grey(maxInteger, maxInteger), idat),
		"fdAT chunk has the wrong sequence number":      animation(2, 0, 1, 3),
		"fdAT chunk is out of order":                    file(header, animationControl(1), idat, chunk("fdAT", be(0)+pixels)),
		"fcTL chunk declares a frame outside the image": file(header, animationControl(1), idat, frameControl(0, 1)),
	} {
		if got := conformance.Validate(Format(), data); got.Status != core.Broken || got.Reason != reason {
			t.Errorf("want %q, got %+v", reason, got)
		}
	}
}

// A wrong reassembly whose CRCs hold by chance looks like these files.
func TestJoinIsNotTrustedToCRCs(t *testing.T) {
	badSum := chunk("fdAT", be(1)+pixels[:len(pixels)-4]+be(1))
	for reason, data := range map[string][]byte{
		"image data has a bad zlib header":    file(header, chunk("IDAT", "\x78\x00"+pixels[2:])),
		"image data does not inflate":         file(header, chunk("IDAT", "\x78\x9c\x07")),
		"scanline has an unknown filter type": file(header, chunk("IDAT", deflated("\x00ab\x05cd"))),
		"image data is too short":             file(header, chunk("IDAT", deflated("\x00ab\x00c"))),
		"image data is too long":              file(header, chunk("IDAT", deflated(string(make([]byte, 1<<20))))),
		"image data is cut short":             file(header, chunk("IDAT", pixels[:len(pixels)-1])),
		"image data fails its Adler-32":       file(header, animationControl(1), idat, frameControl(0, 0), badSum),
	} {
		if got := conformance.Validate(Format(), data); got.Status != core.Complete {
			t.Errorf("%s, contiguous: %+v", reason, got)
		}
		if got := conformance.Validate(inflating(), data); got.Status != core.Broken || got.Reason != reason {
			t.Errorf("want %q, got %+v", reason, got)
		}
	}
}

func TestOddFilesAreWholeWithANote(t *testing.T) {
	for name, data := range map[string][]byte{
		"CgBI":             file(chunk("CgBI", be(0x50002002)), header, chunk("IDAT", pixels[2:len(pixels)-4])),
		"unknown critical": file(header, chunk("ZZZZ", ""), idat),
		"padded":           file(header, chunk("IDAT", pixels+"\x00")),
		"padding chunk":    file(header, idat, chunk("IDAT", "\x00")),
	} {
		if got := conformance.Validate(inflating(), data); got.Status != core.Complete || got.Doubt != "" || got.Note == "" {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestReassemblyThatCannotBeCheckedIsDoubted(t *testing.T) {
	for name, data := range map[string][]byte{
		"a frame is missing":   animation(3, 0, 1, 2),
		"too large to inflate": file(grey(1<<16, 1<<15), chunk("IDAT", string(make([]byte, 3<<20)))),
	} {
		contiguous, joined := conformance.Validate(Format(), data), conformance.Validate(inflating(), data)
		if contiguous.Status != core.Complete || contiguous.Doubt != "" || joined.Status != core.Complete || joined.Doubt == "" {
			t.Errorf("%s: contiguous %+v\njoined %+v", name, contiguous, joined)
		}
	}
}
