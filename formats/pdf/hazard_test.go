package pdf

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

var prose = bytes.Repeat([]byte("BT (a line of text) Tj ET\n"), 200)

// endingAt returns a file whose length is so many bytes past a sector boundary.
func endingAt(past int) []byte {
	const pad = 2 * core.SectorSize
	short := len(document("(" + strings.Repeat("x", pad) + ")"))
	return document("(" + strings.Repeat("x", pad+(past-short)&(core.SectorSize-1)) + ")")
}

func TestTheFileEndsWithItsLineEnding(t *testing.T) {
	bare := bytes.TrimSuffix(document(), []byte("\n"))
	for _, ending := range []string{"", "\n", "\r", "\r\n"} {
		for _, slack := range []string{"", "\x00\x00\x00", " old text"} {
			mustAccept(t, slices.Concat(bare, []byte(ending)), []byte(slack))
		}
	}
	mustAccept(t, slices.Concat(bare, []byte(" \n\n")), make([]byte, core.SectorSize))
}

func TestALineEndingInAnotherSectorIsMissed(t *testing.T) {
	file := endingAt(1)
	if v := validate(file[:len(file)-1], make([]byte, core.SectorSize)); v.Status != core.Complete || v.Doubt == "" {
		t.Errorf("%+v", v)
	}
	mustAccept(t, endingAt(0), noise(1, core.SectorSize))
	mustAccept(t, endingAt(0), document())
}

func TestAnUpdateThatIsCutOffKeepsTheFileFromValidating(t *testing.T) {
	const start = "12 0 obj\n<</Title (a later revision)"
	for kept := 1; kept <= len(start); kept++ {
		for _, foreign := range [][]byte{make([]byte, 2000), noise(1, 2000), document()} {
			if v := validate(endingAt(-kept), []byte(start[:kept]), foreign); formattest.Validated(v) || !v.Promising {
				t.Fatalf("with %q left: %+v", start[:kept], v)
			}
		}
	}
}

func TestAnEmbeddedFileDoesNotEndItsContainer(t *testing.T) {
	inner := string(document(streamOf("", "q Q")))
	mustAccept(t, document(streamOf("/Type/EmbeddedFile", inner)))
	stored := deflated(slices.Concat(noise(1, 40000), []byte("endstream\nendobj\n"), noise(2, 40000)))
	mustAccept(t, document("<</Filter/FlateDecode/Length 3 0 R>>\nstream\n"+stored+"\nendstream", fmt.Sprint(len(stored))))
}

func TestSlipsThatReadersForgive(t *testing.T) {
	data := deflated(prose)
	for name, object := range map[string]string{
		"length off by one": fmt.Sprintf("<</Filter/FlateDecode/Length %d>>\nstream\n%s\nendstream", len(data)-1, data),
		"no line ending":    fmt.Sprintf("<</Filter/FlateDecode/Length %d>>stream\r%sendstream", len(data), data),
		"no checksum":       streamOf("/Filter/FlateDecode", data[:len(data)-4]),
		"empty stream":      streamOf("/Filter/FlateDecode", ""),
		"empty, with CR LF": "<</Filter/FlateDecode/Length 0>>stream\r\n\r\nendstream",
		"odd numbers":       "[1e-05 0.-5 --3 .5 +17]",
		"key without value": "<</A 1 0 R/B>>",
		"empty object":      "",
		"bare reference":    "1 0 R",
		"inline image":      streamOf("", string(prose)+"BI /W 40 /H 50 ID "+string(noise(1, 2000))+" EI"),
		"hexadecimal":       streamOf("/Filter[/ASCIIHexDecode/FlateDecode]", hex.EncodeToString([]byte(data))+">"),
	} {
		t.Run(name, func(t *testing.T) { mustAccept(t, document(object)) })
	}
}

func TestForeignSectorsInStreamsWithoutAChecksum(t *testing.T) {
	packed, _ := lzwStream(4000)
	zeros := make([]byte, core.SectorSize)
	for name, c := range map[string]struct{ file, foreign []byte }{
		"noise in text":      {document(streamOf("", string(prose))), noise(1, core.SectorSize)},
		"zeros in text":      {document(streamOf("", string(prose))), zeros},
		"zeros in a string":  {document("(" + string(prose) + ")"), zeros},
		"zeros in an array":  {document("[" + strings.Repeat("500 ", 1000) + "]"), zeros},
		"zeros in LZW":       {document(packed), zeros},
		"text in ciphertext": {sample("password", 1), prose[:core.SectorSize]},
		"zeros in a picture": {sample("pictures", 1), zeros},
	} {
		mustAccept(t, c.file)
		at := 3 * core.SectorSize
		if picture := bytes.Index(c.file, []byte("DCTDecode")); picture > 0 {
			at += picture &^ (core.SectorSize - 1)
		}
		mustRefuse(t, name, c.file[:at], c.foreign, c.file[at+core.SectorSize:])
	}
}

func TestNoiseCannotHideInAString(t *testing.T) {
	for _, entries := range []string{"", "/Type/Metadata"} {
		foreign := bytes.ReplaceAll(noise(1, core.SectorSize), []byte(")"), []byte("("))
		mustRefuse(t, entries, document(streamOf(entries, string(prose)+"("+string(foreign)+")")))
	}
}

func TestRawSamplesAreABlindSpot(t *testing.T) {
	pixels := noise(1, 3000)
	attachment := streamOf("/Type/EmbeddedFile", string(noise(2, 3000)))
	file := document(streamOf("/Subtype/Image/Width 1000", string(pixels)), attachment)
	v := Format().NewValidator()
	v.Feed(guest.Bytes(file))
	want := []core.Run{{Offset: int64(bytes.Index(file, pixels)), Length: int64(len(pixels) + 1)}}
	if got := v.(core.BlindSpotter).BlindSpots(); !slices.Equal(got, want) {
		t.Errorf("blind spots %v, want %v", got, want)
	}
}

func TestHostileCountsAndDepthsAreRefused(t *testing.T) {
	for name, object := range map[string]string{
		"nesting":     strings.Repeat("[", 100000),
		"entry count": streamOf("/Type/XRef/W[1 2 1]/Size 9999999999999", "\x01\x00\x09\x00"),
		"no width":    streamOf("/Type/XRef/W[0 0 0]/Size 9999999999999", "\x01\x00\x09\x00"),
		"columns": streamOf("/Type/XRef/W[1 2 1]/Size 1/DecodeParms<</Predictor 12/Columns 99999999999>>",
			"\x01\x00\x09\x00"),
		"members": streamOf("/Type/ObjStm/N 9999999999999/First 9999999999999", "1 0 null"),
	} {
		mustRefuse(t, name, document(object))
	}
}

func TestAFileOverFourGibibytes(t *testing.T) {
	h := formattest.Looped{Body: make([]byte, 1<<20), Times: 5 << 10}
	h.Head = fmt.Appendf(nil, "%%PDF-1.7\n1 0 obj\n<</Width 1/Length %d>>stream\n", h.Size())
	const closing = "\nendstream\nendobj\n"
	table := h.Size() + int64(len(closing))
	h.Tail = fmt.Appendf(nil, "%sxref\n1 1\n0000000009 00000 n \ntrailer<</Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n",
		closing, table)
	content := core.NewBlockvector(h, core.Run{Length: h.Size()})
	content.End()
	if v := Format().NewValidator().Feed(content); v.Status != core.Complete || v.ValidatesTo != h.Size() {
		t.Errorf("%+v", v)
	}
}
