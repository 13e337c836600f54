package sevenzip

import (
	"bytes"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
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

func TestOpaqueDataIsABlindSpotOrCastsDoubt(t *testing.T) {
	for _, coder := range []string{"\x04" + methodAES, "\x02\x7f\x7f"} {
		file, v := archive(formattest.Noise(1, 2000), oneFolder(2000, 2000, coder, 0)), new(validator)
		got := v.Feed(guest.Bytes(file))
		blind := slices.Equal(v.BlindSpots(), []core.Run{{Offset: 512, Length: 1024}})
		if !formattest.Validated(got) || got.Evidence != core.ByStructure || got.Note == "" || !blind {
			t.Errorf("got %+v, with blind spots %v", got, v.BlindSpots())
		}
		formattest.WantRefused(t, Format(), formattest.Over(file, 512, make([]byte, 512)), "holds a sector")
		large := archive(formattest.Noise(1, 4096), oneFolder(4096, 4096, coder, 0))
		formattest.WantRefused(t, Format(), large, "nothing checks")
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

func TestADamagedArchiveIsMeasured(t *testing.T) {
	for i, file := range samples.Of("7z", 1) {
		formattest.CheckMeasures(t, Format(), file.Data, samples.Of("7z", 2)[i].Data, 1200)
	}
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }

// branchy returns bytes that are full of the calls of every processor, also ones that overlap.
func branchy(size int) []byte {
	const opcodes = "\xe8\xe8\xe9\x00\x00\xff\xff\x0f\x84\xeb\x48\x01\x40\x7f\xf0\xf8\x94\x90"
	data := formattest.Noise(1, size)
	for i, b := range data {
		if b < 200 {
			data[i] = opcodes[int(b)%len(opcodes)]
		}
	}
	return data
}

func TestWhat7ZipWrites(t *testing.T) {
	tool, dir := testenv.Tool(t, "7z", "p7zip-full"), t.TempDir()
	members := map[string][]byte{"code": branchy(30_001), "text": []byte(strings.Repeat("a line\n", 300)), "empty": nil}
	for name, data := range members {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for evidence, all := range map[core.Evidence][]string{
		core.ByChecksum: {
			"-mx1", "-ms=off", "-mhc=off", "-m0=Copy", "-m0=LZMA", "-m0=LZMA:eos", "-m0=PPMd", "-m0=Deflate", "-m0=BZip2",
			"-mf=Delta:4", "-mf=Delta:256", "-mf=BCJ", "-mf=BCJ2", "-mf=ARM", "-mf=ARMT", "-mf=ARM64", "-mf=PPC", "-mf=SPARC",
		},
		core.ByStructure: {"-psecret", "-psecret -mhe=on", "-m0=Deflate64"},
	} {
		for _, options := range all {
			t.Run(options, func(t *testing.T) {
				path := filepath.Join(t.TempDir(), "out.7z")
				arguments := append(append([]string{"a"}, strings.Fields(options)...), path, dir)
				out, err := exec.CommandContext(t.Context(), tool, arguments...).CombinedOutput()
				if err != nil && options == "-mf=ARM64" {
					t.Skip("7-Zip has this filter from version 23 on")
				}
				file, _ := os.ReadFile(path)
				if err != nil {
					t.Fatalf("%v: %s", err, out)
				}
				got := conformance.Validate(Format(), slices.Concat(file, formattest.Noise(2, 600)))
				whole := got.Evidence == evidence && got.ValidatesTo == int64(len(file))
				if !whole || formattest.Validated(got) != (evidence == core.ByChecksum) {
					t.Errorf("got %+v", got)
				}
				spoiled := formattest.Over(file, 2048, formattest.Noise(3, 512))
				if evidence == core.ByChecksum && formattest.Validates(Format(), spoiled) {
					t.Error("validated with a foreign sector")
				}
			})
		}
	}
}
