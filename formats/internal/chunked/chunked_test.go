package chunked_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func be(n int) string { return string(binary.BigEndian.AppendUint32(nil, uint32(n))) }

func chunk(id, data string) string { return id + be(len(data)) + data + "\x00"[:len(data)&1] }

func data(size int) string {
	payload := formattest.Noise(1, size)
	return chunk("DATA", string(payload)+be(int(crc32.ChecksumIEEE(payload))))
}

func list(chunks ...string) string { return chunk("LIST", "list"+strings.Join(chunks, "")) }

func form(chunks ...string) []byte { return []byte(chunk("FORM", "TOY "+strings.Join(chunks, ""))) }

func formatOf(d *chunked.Description[*toy]) core.Format {
	return core.Format{
		Name: "toy", Description: "a toy", Extensions: []string{"toy"}, Checks: "CRCs", Limits: []string{"It is a toy."},
		MaxSize: 1 << 20, Headers: []core.Signature{{Literal: "FORM"}}, NewValidator: chunked.Validator(d), Extent: d.Extent,
	}
}

var format = formatOf(&toyFormat)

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
	lenient := toyFormat
	lenient.PadOptional = true
	formattest.WantWhole(t, formatOf(&lenient), form(unpadded, unpadded, chunk("NAME", "x"), data(0)), nil)
}

func TestOnlyAnEagerWalkScoresTheHeaderOfAFailedChunk(t *testing.T) {
	eager, file := toyFormat, form(chunk("DATA", "abcde"))
	eager.Eager = true
	if got := conformance.Validate(format, file); got.Confirmed != 0 || got.Score != 0 {
		t.Errorf("got %+v", got)
	}
	got := conformance.Validate(formatOf(&eager), file[:len(file)-1])
	if got.Status != core.Broken || got.Confirmed != 20 || got.Score == 0 {
		t.Errorf("eager, and without the pad byte: %+v", got)
	}
}

func TestUntiedJoinIsDoubted(t *testing.T) {
	file := form(chunk("NAME", "Ada"), data(100))
	size := int64(len(file))
	for join, tied := range map[int64]bool{21: false, 24: false, 32: false, 50: true} {
		content := core.NewBlockvector(core.MemoryImage(slices.Concat(file, file)), core.Run{Length: join})
		content.Append(core.Run{Offset: size + join, Length: size - join})
		got := format.NewValidator().Feed(content)
		doubted := strings.Contains(got.Doubt, fmt.Sprintf("the join at byte %d ", join)) && got.Confirmed == join
		if got.Status != core.Complete || doubted == tied || formattest.Validated(got) != tied {
			t.Errorf("join at %d: %+v", join, got)
		}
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

func TestExtentFollowsTheChainIntoALongList(t *testing.T) {
	for _, file := range files {
		damaged := slices.Concat(formattest.Over(file.Data, 600, []byte("damage")), formattest.Noise(2, 1024))
		if got, ok := format.Extent(guest.Bytes(damaged)); !ok || got != int64(len(file.Data)) {
			t.Errorf("%s has the extent %d, %t", file.Name, got, ok)
		}
		formattest.WantUnmeasured(t, format, slices.Concat(file.Data[:512], formattest.Noise(2, 4096)))
	}
	formattest.WantUnmeasured(t, format, slices.Concat(form(data(2000)), formattest.Noise(2, 1024)))
}

// chain describes a file that is only chunks, up to the first that is not valid.
func chain(framing chunked.Framing) core.Format {
	return formatOf(&chunked.Description[*toy]{
		Framing: framing,
		Begin:   func(t *toy, _ core.Content) bool { return t.Enter("", 0, chunked.NoLimit) },
		Rules:   []chunked.Rule[*toy]{{Read: (*toy).readName}},
		Stops: func(t *toy, content core.Content) bool {
			next, ok := framing.Read(content, t.At, chunked.NoLimit)
			return t.At > 0 && (ok && framing.Flaw(next) != "" || !ok && content.Ended())
		},
		End: (*toy).end,
	})
}

func TestFramingsOfFLVAndASF(t *testing.T) {
	flv := chunked.Framing{
		HeaderSize: 11, TrailerSize: 4, ID: chunked.Field{Size: 1}, Length: chunked.Field{At: 1, Size: 3}, BigEndian: true,
		Valid: func(c chunked.Chunk) bool { return c.ID == "\x08" || c.ID == "\x09" },
	}
	asf := chunked.Framing{
		HeaderSize: 24, ID: chunked.Field{Size: 16}, Length: chunked.Field{At: 16, Size: 8}, LengthCountsHeader: true,
		Valid: func(chunked.Chunk) bool { return true },
	}
	for one, framing := range map[string]chunked.Framing{
		"\x09\x00\x00\x03" + "time..." + "abc" + be(14):                 flv,
		"a GUID, 16 bytes" + "\x1b\x00\x00\x00\x00\x00\x00\x00" + "abc": asf,
	} {
		for _, following := range [][]byte{nil, make([]byte, 100)} {
			if got := formattest.WantWhole(t, chain(framing), []byte(one+one), following); got.Note != "[abc abc]" {
				t.Errorf("got %+v", got)
			}
		}
	}
}

func FuzzWalker(f *testing.F) { conformance.Fuzz(f, format, files) }

func FuzzExtent(f *testing.F) {
	f.Add(files[1].Data)
	f.Fuzz(func(t *testing.T, disk []byte) {
		if got, ok := format.Extent(guest.Bytes(disk)); ok && (got <= 0 || got > int64(len(disk))) {
			t.Fatalf("%d bytes have the extent %d", len(disk), got)
		}
	})
}
