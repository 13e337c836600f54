package gif

import (
	"bytes"
	stdgif "image/gif"
	"math/bits"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

var files = sync.OnceValue(func() []samples.Sample { return samples.Of("gif", 1) })

func sample(name string) []byte {
	return files()[slices.IndexFunc(files(), func(s samples.Sample) bool { return s.Name == name })].Data
}

func TestConformance(t *testing.T) { conformance.Check(t, Format(), files()) }

func TestStandardDecoderReadsTheSamples(t *testing.T) {
	for _, file := range files() {
		if _, err := stdgif.DecodeAll(bytes.NewReader(file.Data)); err != nil {
			t.Errorf("%s: %v", file.Name, err)
		}
	}
}

func TestRealEncoders(t *testing.T) {
	for _, test := range []struct{ command, debianPackage, arguments string }{
		{"convert", "imagemagick", "gif:- -interlace GIF -set comment lake gif:-"},
		{"convert", "imagemagick", "gif:-[0] -colors 5 gif87:-"},
		{"convert", "imagemagick", "gif:- -layers optimize gif:-"},
		{"gifsicle", "gifsicle", "-O3 --lossy=60"},
		{"gifsicle", "gifsicle", "-O2 --colors 16 --interlace --name lake --comment lake"},
		{"gifsicle", "gifsicle", "--careful --colors 2"},
	} {
		t.Run(test.command+" "+test.arguments, func(t *testing.T) {
			tool := testenv.Tool(t, test.command, test.debianPackage)
			encoder := exec.CommandContext(t.Context(), tool, strings.Fields(test.arguments)...)
			encoder.Stdin = bytes.NewReader(sample("animated"))
			data, err := encoder.Output()
			if err != nil {
				t.Fatal(err)
			}
			conformance.Check(t, Format(), []samples.Sample{{Name: "output", Extension: "gif", Data: data}})
		})
	}
}

func FuzzValidator(f *testing.F) {
	conformance.Fuzz(f, Format(), []samples.Sample{
		{Data: sample("icon")},
		{Data: tiny(control, frame(4, clearCode, 1, 6, 1, endCode), "\x21\xfe\x02hi\x00", frame(1, 0))},
		{Data: tiny("\x21\xff\x0bXMP DataXMP<x/>\x01\xff\xfe")},
	})
}

func BenchmarkValidate(b *testing.B) {
	data := sample("still")
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		conformance.Validate(Format(), data)
	}
}

func BenchmarkFork(b *testing.B) {
	validator := Format().NewValidator()
	validator.Feed(core.NewBlockvector(core.MemoryImage(sample("still")), core.Run{Length: 8192}))
	for b.Loop() {
		validator.Fork()
	}
}

// The codes of a frame whose minimum code size is 2.
const (
	clearCode = 4
	endCode   = 5
)

const control = "\x21\xf9\x04\x00\x00\x00\x00\x00"

// tiny returns a file with a screen of 4 by 1 pixels and two colours.
func tiny(blocks ...string) []byte {
	return []byte("GIF89a\x04\x00\x01\x00\x80\x00\x00\x00\x00\x00\xff\xff\xff" + strings.Join(blocks, "") + ";")
}

// frame returns an image of one row.
func frame(width byte, codes ...uint64) string {
	var packed uint64
	size, highest := 0, uint(endCode)
	for _, code := range codes {
		packed |= code << size
		size += bits.Len(highest)
		highest++
		if code == clearCode {
			highest = endCode
		}
	}
	block := []byte{imageSeparator, 0, 0, 0, 0, width, 0, 1, 0, 0, 2, byte((size + 7) / 8)}
	for ; size > 0; size, packed = size-8, packed>>8 {
		block = append(block, byte(packed))
	}
	return string(block) + "\x00"
}

func TestQuirksLeaveAFileWhole(t *testing.T) {
	whole := frame(1, clearCode, 1, endCode)
	for name, test := range map[string]struct {
		data []byte
		note quirks
	}{
		"code still being defined": {tiny(frame(3, clearCode, 1, 6, endCode)), 0},
		"clear before the end":     {tiny(frame(1, clearCode, 1, clearCode, endCode)), 0},
		"transparent beyond table": {tiny("\x21\xf9\x04\x01\x00\x00\x03\x00", frame(1, 3, endCode)), 0},
		"plain text":               {tiny(whole, control, "\x21\x01\x0c123456789012\x02hi\x00"), 0},
		"empty comment":            {tiny("\x21\xfe\x00", whole), 0},
		"no end code":              {tiny(frame(1, clearCode, 1)), noEndOfInformation},
		"padding":                  {tiny(frame(1, clearCode, 1, endCode, 0, 0, 0)), paddedImageData},
		"frame wider than screen":  {tiny(frame(6, 1, 6, 7, endCode)), frameOutsideScreen},
		"control without frame":    {tiny(whole, control), unusedGraphicControl},
		"no colour table":          {[]byte("GIF87a\x01\x00\x01\x00\x00\x00\x00" + whole + ";"), noColorTable},
	} {
		got := conformance.Validate(Format(), test.data)
		if !formattest.Validated(got) || got.ValidatesTo != int64(len(test.data)) || got.Note != test.note.note() {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	whole := frame(1, clearCode, 1, endCode)
	for reason, data := range map[string][]byte{
		"frame has too few pixels":                     tiny(frame(2, clearCode, 1, endCode)),
		"frame has too many pixels":                    tiny(frame(2, clearCode, 1, 6, endCode)),
		"image data goes on after the last pixel":      tiny(frame(1, clearCode, 1, 1, 1, 1, endCode)),
		"LZW code is not in the table":                 tiny(frame(3, clearCode, 1, 7, endCode)),
		"pixel index is outside the colour table":      tiny(frame(1, clearCode, 2, endCode)),
		"LZW minimum code size is out of range":        tiny(whole[:10], "\x0c"),
		"no block starts where one should":             tiny(whole, "\x00"),
		"trailer comes before any frame":               tiny(),
		"Graphic Control Extension has the wrong size": tiny("\x21\xf9\x05\x00\x00\x00\x00\x00\x00", whole),
		"extension header has the wrong size":          tiny("\x21\xff\x00", whole),
		"XMP packet is damaged":                        tiny("\x21\xff\x0bXMP DataXMP<x\x02", whole),
	} {
		if got := conformance.Validate(Format(), data); got.Status != core.Broken || got.Reason != reason {
			t.Errorf("want %q, got %+v", reason, got)
		}
	}
}

func TestTextThatStartsWithTheSignatureIsNotPromising(t *testing.T) {
	if got := conformance.Validate(Format(), []byte("GIF89a is the second version of the format.")); got.Promising {
		t.Errorf("%+v", got)
	}
}
