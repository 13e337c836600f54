package chunked_test

import (
	"encoding/binary"
	"hash/crc32"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/riff"
)

func be(n int) string { return string(binary.BigEndian.AppendUint32(nil, uint32(n))) }

func chunk(id, data string) string { return id + be(len(data)) + data + "\x00"[:len(data)&1] }

func data(size int) string {
	payload := formattest.Noise(1, size)
	return chunk("DATA", string(payload)+be(int(crc32.ChecksumIEEE(payload))))
}

func list(chunks ...string) string { return chunk("LIST", "list"+strings.Join(chunks, "")) }

func form(chunks ...string) []byte { return []byte(chunk("FORM", "TOY "+strings.Join(chunks, ""))) }

var format = core.Format{
	Name: "toy", Description: "a toy", Extensions: []string{"toy"}, Checks: "CRCs", Limits: []string{"It is a toy."},
	MaxSize: 1 << 20, Headers: []core.Signature{{Literal: "FORM"}}, NewValidator: func() core.Validator { return &toy{} },
}

var files = []samples.Sample{
	{Name: "flat", Extension: "toy", Data: form(chunk("NAME", "Ada"), data(1001), chunk("NAME", "Grace"), data(700), data(3))},
	{Name: "nested", Extension: "toy", Data: form(list(data(900), list(), chunk("ODDS", "x"), list(data(801), data(5))))},
}

func TestConformance(t *testing.T) { conformance.Check(t, format, files) }

func TestFlawsAreNamed(t *testing.T) {
	deep := data(0)
	for range 8 {
		deep = list(deep)
	}
	for _, test := range []struct {
		file  []byte
		words string
	}{
		{form(chunk("name", "")), "no chunk starts"},
		{form(list("NAME"+be(2)), data(0)), "past the end of its parent"},
		{form(chunk("LIST", "ab")), "too short or too deep"},
		{form(deep), "too short or too deep"},
		{form(chunk("DATA", "abcde")), "fails its CRC"},
		{form(data(0), chunk("ODDS", "x")), "the last chunk"},
	} {
		formattest.WantRefused(t, format, test.file, test.words)
	}
}

func TestPadByte(t *testing.T) {
	const unpadded = "NAME\x00\x00\x00\x01x"
	formattest.WantWhole(t, format, form(list(unpadded), data(0)), nil)
	formattest.WantRefused(t, format, form(unpadded, data(0), data(0)), "past the end")
	lenient := core.Format{NewValidator: func() core.Validator { return &toy{Walker: chunked.Walker{PadOptional: true}} }}
	formattest.WantWhole(t, lenient, form(unpadded, unpadded, chunk("NAME", "x"), data(0)), nil)
}

func TestHeaderOfAFailedChunkDoesNotScore(t *testing.T) {
	if got := conformance.Validate(format, form(chunk("DATA", "abcde"))); got.Confirmed != 0 || got.Score != 0 {
		t.Errorf("got %+v", got)
	}
}

func TestForksKeepTheirOwnBlindSpots(t *testing.T) {
	odds := chunk("ODDS", "xx")
	one, other := form(odds, odds, odds, chunk("ODDS", "ab"), data(2)), form(odds, odds, odds, chunk("ODDS", "abcd"), data(0))
	parent := format.NewValidator()
	parent.Feed(guest.Bytes(one[:42]))
	fork := parent.Fork()
	parent.Feed(guest.Bytes(one))
	fork.Feed(guest.Bytes(other))
	if got := parent.(core.BlindSpotter).BlindSpots(); len(got) != 4 || got[3] != (core.Run{Offset: 50, Length: 2}) {
		t.Errorf("got %v", got)
	}
}

func TestFramingsOfFLVAndASF(t *testing.T) {
	flv := chunked.Framing{
		HeaderSize: 11, TrailerSize: 4, Valid: func(c chunked.Chunk) bool { return c.ID == "\x08" || c.ID == "\x09" },
		Parse: func(b []byte) (string, int64) { return string(b[:1]), int64(binary.BigEndian.Uint32(b) & 0xffffff) },
	}
	asf := chunked.Framing{
		HeaderSize: 24, Valid: func(chunked.Chunk) bool { return true },
		Parse: func(b []byte) (string, int64) { return string(b[:16]), riff.Quad(b[16:]) - 24 },
	}
	for one, framing := range map[string]chunked.Framing{
		"\x09\x00\x00\x03" + "time..." + "abc" + be(14):                 flv,
		"a GUID, 16 bytes" + "\x1b\x00\x00\x00\x00\x00\x00\x00" + "abc": asf,
	} {
		for _, following := range []string{"", strings.Repeat("\x00", 100)} {
			content, at, names := guest.Bytes([]byte(one+one+following)), int64(0), ""
			for c, ok := framing.ReadValid(content, at, chunked.NoLimit); ok; c, ok = framing.ReadValid(content, at, c.Limit) {
				names += string(c.Head(content, 32))
				at = framing.Next(c)
			}
			if names != "abcabc" || at != int64(2*len(one)) {
				t.Errorf("got %q up to byte %d", names, at)
			}
		}
	}
}

func FuzzWalker(f *testing.F) { conformance.Fuzz(f, format, files) }
