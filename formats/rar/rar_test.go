package rar

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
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

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("rar", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("rar", 1)[1:]) }

func TestDamageIsNeverValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

func TestNoCutIsValidated(t *testing.T) { formattest.CheckCuts(t, Format(), samples.Of("rar", 1)[1:]) }

func TestUnarAcceptsTheSamples(t *testing.T) {
	tool := testenv.Tool(t, "lsar", "unar")
	for _, file := range samples.Of("rar", 1) {
		path := filepath.Join(t.TempDir(), "sample.rar")
		if err := os.WriteFile(path, file.Data, 0o600); err != nil {
			t.Fatal(err)
		}
		out, err := exec.CommandContext(t.Context(), tool, "-t", path).CombinedOutput()
		if err != nil || !strings.Contains(string(out), "3 passed") {
			t.Errorf("%s: %v: %s", file.Name, err, out)
		}
	}
}

func TestAnOverwrittenSectorIsSeen(t *testing.T) {
	for _, file := range samples.Of("rar", 1) {
		got := conformance.Validate(Format(), formattest.Over(file.Data, 1024, formattest.Noise(1, 512)))
		if got.Status != core.Broken || got.ValidatesTo < 1024 || got.Confirmed > 1024 {
			t.Errorf("%s got %+v", file.Name, got)
		}
	}
}

func TestABreakInEachMember(t *testing.T) {
	const block = 1024
	files := samples.Of("rar", 1)
	plain, solid := formattest.Padded(files[0].Data, block), formattest.Padded(files[5].Data, block)
	gap := formattest.Noise(1, block)
	disk := slices.Concat(plain[30*block:], solid[:2*block], plain[:5*block], gap, solid[2*block:], plain[5*block:30*block])
	formattest.WantCarved(t, Format(), disk, block, files[0].Data, files[5].Data)
}

func TestArchivesThatShareAMemberAreNotCrossed(t *testing.T) {
	const block = 1024
	shared := stored5(0, formattest.Noise(1, 5000))
	one := archive5(0, stored5(0, []byte("one")), shared, stored5(0, []byte("first")))
	two := archive5(0, stored5(0, []byte("two")), shared, stored5(0, []byte("second")))
	gap := bytes.Repeat([]byte{1}, block)
	disk := slices.Concat(one[:2*block], gap, formattest.Padded(two[2*block:], block), formattest.Padded(one[2*block:], block))
	formattest.WantCarved(t, Format(), disk, block)
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }

func numbers(values ...int) (out []byte) {
	for _, value := range values {
		out = binary.AppendUvarint(out, uint64(value))
	}
	return out
}

func header5(fields ...[]byte) []byte {
	body := slices.Concat(fields...)
	body = append(numbers(len(body)), body...)
	return append(le.AppendUint32(nil, crc32.ChecksumIEEE(body)), body...)
}

func file5(flags, packed, size, compression int, crc uint32, extra []byte) []byte {
	sizes := numbers(headFile, flags|hasExtra|hasData, len(extra), packed, hasCRC, size, 0)
	return header5(le.AppendUint32(sizes, crc), numbers(compression, 1, 1, 'a'), extra)
}

func stored5(flags int, data []byte, extra ...byte) []byte {
	return append(file5(flags, len(data), len(data), 0, crc32.ChecksumIEEE(data), extra), data...)
}

func archive5(endFlags int, blocks ...[]byte) []byte {
	end := header5(numbers(headEnd, 0, endFlags))
	return slices.Concat([]byte(signature5), header5(numbers(headMain, 0, 0)), slices.Concat(blocks...), end)
}

func header4(headType byte, flags uint16, fields []byte) []byte {
	body := append(le.AppendUint16(le.AppendUint16([]byte{headType}, flags), uint16(baseLength+len(fields))), fields...)
	return append(le.AppendUint16(nil, uint16(crc32.ChecksumIEEE(body))), body...)
}

func TestBlake2sp(t *testing.T) {
	data := formattest.Noise(1, 1500)
	sum, _ := hex.DecodeString("c3c2bf7e1b30462a88a98fff91101857b5c614927c6c05bf866ddb4e615a2915") // from 7z h -scrcBLAKE2sp
	file := archive5(0, stored5(0, data, append(numbers(2+blakeSize, recordHash, 0), sum...)...))
	formattest.WantWhole(t, Format(), file, nil)
	formattest.WantRefused(t, Format(), formattest.Over(file, 1000, []byte("x")), errChecksum.Error())
}

func TestEncryptedMembersMustLookRandomAndBeSmall(t *testing.T) {
	file := archive5(0, stored5(0, formattest.Noise(1, 3008), 1, recordEncryption))
	if got := formattest.WantWhole(t, Format(), file, nil); got.Evidence != core.ByStructure || got.Note == "" {
		t.Errorf("got %+v", got)
	}
	formattest.WantRefused(t, Format(), formattest.Over(file, 1024, make([]byte, 512)), "no cipher")
	formattest.WantRefused(t, Format(), archive5(0, stored5(0, formattest.Noise(1, 4096), 1, recordEncryption)), "nothing checks")
}

func TestEncryptedHeadersAreDoubted(t *testing.T) {
	for _, opening := range [][]byte{
		append([]byte(signature4), header4(typeMain, mainEncrypted, make([]byte, 6))...),
		append([]byte(signature5), header5(numbers(headEncryption, 0, 0, 0, 15), make([]byte, 16))...),
	} {
		file := slices.Concat(opening, formattest.Noise(1, 3008))
		got := conformance.Validate(Format(), slices.Concat(file, make([]byte, 900)))
		if got.Doubt == "" || got.ValidatesTo != int64(len(file)) {
			t.Errorf("%d bytes got %+v", len(file), got)
		}
	}
}

func TestAVolumeKeepsItsPadding(t *testing.T) {
	volume := archive5(notLastVolume, stored5(continues, formattest.Noise(1, 4040)))
	formattest.WantWhole(t, Format(), formattest.Padded(volume, 4096), make([]byte, 100))
	formattest.WantRefused(t, Format(), archive5(notLastVolume, stored5(continues, formattest.Noise(1, 4400))), "how many zeros")
}

func TestTheCRCOfAVolumeCoversASplitMember(t *testing.T) {
	sizes := le.AppendUint32(le.AppendUint32(nil, 2000), 9000)
	fields := slices.Concat(sizes, make([]byte, 9), []byte{29, methodStore, 1, 0, 0, 0, 0, 0, 'a'})
	split := header4(typeFile, longBlock|fileSplitBefore, fields)
	body := slices.Concat([]byte(signature4), header4(typeMain, 1, make([]byte, 6)), split, formattest.Noise(1, 2000))
	volume := slices.Concat(body, header4(typeEnd, endHasCRC, le.AppendUint32(nil, crc32.ChecksumIEEE(body))))
	if got := formattest.WantWhole(t, Format(), volume, nil); got.Evidence != core.ByChecksum {
		t.Errorf("got %+v", got)
	}
	formattest.WantRefused(t, Format(), formattest.Over(volume, 1024, make([]byte, 512)), "volume fails")
}

func TestRAR4NeedsNoEndBlock(t *testing.T) {
	file := samples.Of("rar", 1)[3].Data
	formattest.WantWhole(t, Format(), file[:len(file)-baseLength], make([]byte, 100))
}

func TestQuickOpenRecordsMustAgree(t *testing.T) {
	opening := len(archive5(0)) - len(header5(numbers(headEnd, 0, 0)))
	member, other := stored5(0, []byte("one")), stored5(0, []byte("two"))
	cache := header5(numbers(0, len(member), len(member)-3), member[:len(member)-3])
	file := archive5(0, member, header5(numbers(headService, hasData, len(cache), 0, len(cache), 0, 0, 1, 2, 'Q', 'O')), cache)
	formattest.WantWhole(t, Format(), file, nil)
	formattest.WantRefused(t, Format(), formattest.Over(file, opening, other), "quick open")
}

func TestHostileSizesAreReported(t *testing.T) {
	const packed, hugeDictionary = 3 << 7, 15 << 10
	for words, header := range map[string][]byte{
		"past the limit":  file5(0, 100, 1<<50, packed, 0, nil),
		"memory":          file5(0, 100, 1<<30+1, packed|hugeDictionary, 0, nil),
		"larger than the": file5(0, 1<<60, 1<<60, 0, 0, nil),
	} {
		formattest.WantRefused(t, Format(), archive5(0, header, make([]byte, 100)), words)
	}
}

func TestOverFourGiB(t *testing.T) {
	const times = 4097
	body, crc := make([]byte, 1<<20), uint32(0)
	for range times {
		crc = crc32.Update(crc, crc32.IEEETable, body)
	}
	frame, end := archive5(0, file5(0, times<<20, times<<20, 0, crc, nil)), header5(numbers(headEnd, 0, 0))
	file := formattest.Looped{Head: frame[:len(frame)-len(end)], Body: body, Times: times, Tail: end}
	formattest.WantStreamed(t, Format(), file)
}

func TestAMemberWhoseLastBytesAreForeignDoesNotEndTheArchive(t *testing.T) {
	const loose = 6 // bytes that the decoder has no need for
	source := samples.Of("rar", 1)[3].Data
	first := len(signature4) + mainLength
	b, _ := readBlock4(guest.Bytes(source), int64(first))
	fields := slices.Clone(source[first+baseLength : b.data.Offset])
	le.PutUint32(fields, uint32(b.data.Length+loose))
	fields = append(fields, make([]byte, -b.data.End()&(core.SectorSize-1))...)
	packed := source[b.data.Offset:b.data.End()]
	cutShort := slices.Concat(source[:first], header4(typeFile, longBlock, fields), packed, make([]byte, 600))
	formattest.WantRefused(t, Format(), cutShort, "no header follows")
}

func TestABlankSectorDoesNotEndTheArchive(t *testing.T) {
	data := append(formattest.Noise(1, 900), make([]byte, 300)...)
	fields := le.AppendUint32(append(le.AppendUint32(le.AppendUint32(nil, 1200), 1200), 0), crc32.ChecksumIEEE(data))
	fields = append(fields, 0, 0, 0, 0, 20, methodStore, 1, 0, 0, 0, 0, 0, 'a')
	main := header4(typeMain, 0, make([]byte, 6))
	file := slices.Concat([]byte(signature4), main, header4(typeFile, longBlock, fields), data, header4(typeEnd, 0, nil))
	formattest.WantWhole(t, Format(), file, nil)
	formattest.WantRefused(t, Format(), formattest.Over(file, 1024, make([]byte, 512)), "no header follows")
}

// protected appends a RAR 2 recovery record with two sectors of parity.
func protected(body []byte) []byte {
	var sums []byte
	rows := make([]byte, 2*core.SectorSize)
	padded := formattest.Padded(body, core.SectorSize)
	for sector := range slices.Chunk(padded, core.SectorSize) {
		sums = le.AppendUint16(sums, ^uint16(crc32.ChecksumIEEE(sector)))
	}
	for i, b := range padded {
		rows[i%len(rows)] ^= b
	}
	fields := append(le.AppendUint32(nil, uint32(len(sums)+len(rows))), 20, 2, 0)
	fields = append(le.AppendUint32(fields, uint32(len(sums)/2)), "Protect!"...)
	return slices.Concat(body, header4(typeRecovery, longBlock, fields), sums, rows)
}

func TestTheSubBlocksOfRAR2(t *testing.T) {
	const names = "rootroot"
	owner := header4(typeSubBlock, longBlock, append(le.AppendUint32(nil, uint32(len(names))), 1, 1, 0, 4, 0, 4, 0))
	owner = append(owner, names...)
	le.PutUint16(owner, uint16(crc32.ChecksumIEEE(owner[2:])))
	members := samples.Of("rar", 1)[4].Data
	long := slices.Concat(members[:len(members)-baseLength], owner)
	short := slices.Concat(members[:len(signature4)+mainLength], owner) // its parity ends in zeros
	conformance.Check(t, Format(), []samples.Sample{
		{Name: "owner", Extension: "rar", Data: slices.Concat(long, header4(typeEnd, 0, nil))},
		{Name: "recovery record", Extension: "rar", Data: protected(long)},
		{Name: "short", Extension: "rar", Data: protected(short)},
	})
	formattest.WantRefused(t, Format(), formattest.Over(protected(long), len(long)-1, []byte("x")), "header fails its CRC")
	formattest.WantRefused(t, Format(), formattest.Over(protected(long), len(long)+600, formattest.Noise(1, 512)), "")
}

func TestADamagedArchiveIsMeasured(t *testing.T) {
	others := samples.Of("rar", 2)
	for i, file := range samples.Of("rar", 1) {
		formattest.CheckMeasures(t, Format(), file.Data, others[i].Data, 1200)
		name := bytes.Index(file.Data, []byte("b.txt"))
		formattest.WantMeasured(t, Format(), formattest.Over(file.Data, name, []byte("x")), others[i].Data)
	}
}
