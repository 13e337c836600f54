package sevenzip

import (
	"bytes"
	"hash/crc32"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("7z", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("7z", 1)[1:]) }

// FuzzHeader gets past the CRCs, which keep FuzzValidator from the header's fields.
func FuzzHeader(f *testing.F) {
	for _, file := range samples.Of("7z", 1)[1:] {
		start, _ := readStartHeader(guest.Bytes(file.Data))
		f.Add(file.Data[startHeaderEnd:start.header.Offset], file.Data[start.header.Offset:])
	}
	f.Add(formattest.Noise(1, 100), oneFolder(100, 5000, "\x23"+methodPPMd+"\x05\x06\x00\x00\x01\x00", 0))
	f.Fuzz(func(t *testing.T, body, header []byte) {
		file := archive(body, header)
		got := conformance.Validate(Format(), file)
		if got.Status == core.NeedsMore || got.Confirmed > got.ValidatesTo || got.ValidatesTo > int64(len(file)) {
			t.Fatalf("got %+v", got)
		}
	})
}

func TestDamageIsNeverValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

func signatureHeader(bodySize int64, header []byte) []byte {
	place := le.AppendUint64(le.AppendUint64(nil, uint64(bodySize)), uint64(len(header)))
	start := le.AppendUint32(place, crc32.ChecksumIEEE(header))
	return append(le.AppendUint32([]byte(signature+"\x04"), crc32.ChecksumIEEE(start)), start...)
}

func archive(body, header []byte) []byte {
	return slices.Concat(signatureHeader(int64(len(body)), header), body, header)
}

func oneFolder(packed, size uint64, coder string, crc uint32) []byte {
	number := func(n uint64) []byte { return le.AppendUint64([]byte{0xff}, n) }
	return slices.Concat([]byte{1, 4, 6, 0, 1, 9}, number(packed), []byte("\x00\x07\x0b\x01\x00\x01"+coder+"\x0c"), number(size),
		le.AppendUint32([]byte{10, 1}, crc), []byte{0, 0, 0})
}

func TestAnOverwrittenSectorIsSeen(t *testing.T) {
	for _, file := range samples.Of("7z", 1) {
		spoiled := formattest.Over(file.Data, 1024, bytes.Repeat([]byte("some text\n"), 52)[:512])
		got := conformance.Validate(Format(), spoiled)
		if formattest.Validated(got) || got.ValidatesTo < 1024 || got.Status == core.Broken && got.Confirmed > 1024 {
			t.Errorf("%s got %+v", file.Name, got)
		}
	}
}

func TestOpaqueDataIsABlindSpot(t *testing.T) {
	for _, coder := range []string{"\x04" + methodAES, "\x02\x7f\x7f"} {
		file, v := archive(formattest.Noise(1, 2000), oneFolder(2000, 2000, coder, 0)), new(validator)
		got := v.Feed(core.NewBlockvector(core.MemoryImage(file), core.Run{Length: int64(len(file))}))
		blind := slices.Equal(v.BlindSpots(), []core.Run{{Offset: 512, Length: 1024}})
		if !formattest.Validated(got) || got.Evidence != core.ByStructure || got.Note == "" || !blind {
			t.Errorf("got %+v, with blind spots %v", got, v.BlindSpots())
		}
		formattest.WantRefused(t, Format(), formattest.Over(file, 512, make([]byte, 512)), "holds a sector")
	}
}

func TestHostileHeaders(t *testing.T) {
	const feedsItself = "\x01\x04\x06\x00\x01\x09\x64\x00\x07\x0b\x01\x00\x02\x01\x00\x01\x00\x01\x01\x0c\x64\x64\x00\x00\x00"
	body := make([]byte, 100)
	for _, hazard := range []struct {
		words  string
		header []byte
	}{
		{"past a limit", oneFolder(100, 1<<50, "\x21\x21\x01\x10", 0)},
		{"past a limit", oneFolder(100, 1<<30+1, "\x21\x21\x01\x28", 0)},
		{"past a limit", oneFolder(100, 10, "\x23"+methodPPMd+"\x05\x06\x00\x00\x00\xf0", 0)},
		{"malformed", oneFolder(101, 101, "\x01\x00", 0)},
		{"malformed", []byte("\x01\x04\x07\x0b\xf0\xff\xff\xff\x7f")},
		{"malformed", []byte(feedsItself)},
		{"does not account for", oneFolder(50, 50, "\x01\x00", crc32.ChecksumIEEE(body[:50]))},
	} {
		formattest.WantRefused(t, Format(), archive(body, hazard.header), hazard.words)
	}
}

func TestOverFourGiB(t *testing.T) {
	const times = 4097
	body, crc := make([]byte, 1<<20), uint32(0)
	for range times {
		crc = crc32.Update(crc, crc32.IEEETable, body)
	}
	header := oneFolder(times<<20, times<<20, "\x01\x00", crc)
	file := formattest.Looped{Head: signatureHeader(times<<20, header), Body: body, Times: times, Tail: header}
	formattest.WantStreamed(t, Format(), file)
}

func TestTwoPieces(t *testing.T) {
	const block = 1024
	a, b, secret := samples.Of("7z", 1)[0].Data, samples.Of("7z", 1)[2].Data, samples.Of("7z", 1)[3].Data
	tail := func(file []byte) []byte { return formattest.Padded(file[3*block:], block) }
	gap := formattest.Noise(1, 2*block)
	disk := slices.Concat(tail(a), b[:3*block], a[:3*block], secret[:3*block], gap, tail(secret), tail(b))
	formattest.WantCarved(t, Format(), disk, block, a, b)
}

func TestALargeStretchOfOpaqueDataCastsDoubt(t *testing.T) {
	for _, coder := range []string{"\x04" + methodAES, "\x02\x7f\x7f"} {
		formattest.WantRefused(t, Format(), archive(formattest.Noise(1, 4096), oneFolder(4096, 4096, coder, 0)), "nothing checks")
	}
}

func TestADamagedArchiveIsMeasured(t *testing.T) {
	for i, file := range samples.Of("7z", 1) {
		formattest.CheckMeasures(t, Format(), file.Data, samples.Of("7z", 2)[i].Data, 1200)
	}
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
