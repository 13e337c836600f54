package gzip

import (
	"bytes"
	"compress/flate"
	stock "compress/gzip"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("gzip", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("gzip", 1)[1:]) }

func TestDamageIsNeverValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

func TestNoCutIsValidated(t *testing.T) { formattest.CheckCuts(t, Format(), samples.Of("gzip", 1)[1:]) }

func sample(name string) []byte {
	all := samples.Of("gzip", 1)
	return all[slices.IndexFunc(all, func(s samples.Sample) bool { return s.Name == name })].Data
}

func compress(header stock.Header, level int, data []byte) []byte {
	var out bytes.Buffer
	w, _ := stock.NewWriterLevel(&out, level)
	w.Header = header
	_, _ = w.Write(data)
	_ = w.Close()
	return out.Bytes()
}

// memberOf returns a member of exactly the given length.
func memberOf(length int) []byte {
	data := formattest.Noise(byte(length), length-100)
	bare := compress(stock.Header{}, flate.NoCompression, data)
	return compress(stock.Header{Name: strings.Repeat("n", length-len(bare)-1)}, flate.NoCompression, data)
}

func TestFilesThatTouchAreNotMerged(t *testing.T) {
	got := conformance.Validate(Format(), slices.Concat(memberOf(4096), memberOf(700)))
	if got.ValidatesTo != 4096 || got.Doubt == "" {
		t.Errorf("a member that may be a file, or the first of two, got %+v", got)
	}
	formattest.WantWhole(t, Format(), sample("bgzf"), make([]byte, 100))
}

func TestMembersThatMeetInsideASectorAreOneFile(t *testing.T) {
	formattest.WantWhole(t, Format(), slices.Concat(memberOf(4000), memberOf(700)), nil)
	formattest.WantWhole(t, Format(), slices.Concat(bytes.Repeat(memberOf(288), 40), memberOf(300)), nil)
}

func TestAnOpenEndIsDoubted(t *testing.T) {
	two, bgzf := slices.Concat(memberOf(600), memberOf(424)), sample("bgzf")
	firstBlock := int(le.Uint16(bgzf[16:])) + 1
	for words, data := range map[string][]byte{
		"may be another file":      slices.Concat(two, memberOf(700)),
		"more may lie elsewhere":   two,
		"header breaks off":        slices.Concat(memberOf(1022), []byte(magic[:2])),
		"end marker is missing":    bgzf[:firstBlock],
		"is the start of a file":   bgzf[firstBlock:],
		"header fails its CRC":     formattest.Over(sample("every header field"), 20, []byte("X")),
		"not of its declared leng": formattest.Over(bgzf, 16, []byte{bgzf[16] + 1}),
		"longer than the limit":    append([]byte(magic+"\x08......"), bytes.Repeat([]byte("n"), longestText)...),
	} {
		formattest.WantRefused(t, Format(), slices.Concat(data, make([]byte, 600)), words)
	}
}

func TestAJoinBetweenMembersIsDoubted(t *testing.T) {
	file := slices.Concat(memberOf(510), memberOf(700), make([]byte, 100))
	if got := formattest.InPieces(Format(), file, 512); got.Status != core.Complete || got.Doubt == "" || got.Confirmed != 510 {
		t.Errorf("got %+v", got)
	}
}

func TestAFurtherMemberThatIsCutOffKeepsTheFirstFromValidating(t *testing.T) {
	file := slices.Concat(memberOf(700), memberOf(3000))
	formattest.CheckCuts(t, Format(), []samples.Sample{{Name: "two members", Data: file}})
}

func TestALongHeaderWithoutACRCCastsDoubt(t *testing.T) {
	long := stock.Header{Extra: formattest.Noise(1, 5000)}
	formattest.WantRefused(t, Format(), compress(long, 1, []byte("text")), "long header")
}

func TestADamagedFileIsMeasured(t *testing.T) {
	stored, sibling := slices.Concat(memberOf(3000), memberOf(700)), slices.Concat(memberOf(3100), memberOf(900))
	formattest.CheckMeasures(t, Format(), stored, sibling, 1200)
	bgzf := sample("bgzf")
	formattest.CheckMeasures(t, Format(), bgzf, bgzf, 600)
}

func TestASizeOverFourGiBWraps(t *testing.T) {
	const blockSize, blocks = 1<<16 - 1, 1<<16 + 2
	data, crc := make([]byte, blockSize), uint32(0)
	for range blocks {
		crc = crc32.Update(crc, crc32.IEEETable, data)
	}
	formattest.WantStreamed(t, Format(), formattest.Looped{
		Head: []byte(magic + "\x00......"), Body: append([]byte("\x00\xff\xff\x00\x00"), data...), Times: blocks,
		Tail: le.AppendUint32(le.AppendUint32([]byte{3, 0}, crc), blockSize*blocks%(1<<32)),
	})
}

func TestABombStopsAtTheLimit(t *testing.T) {
	v, bomb := &validator{inflated: maxInflated - 1000}, compress(stock.Header{}, flate.BestSpeed, make([]byte, 1<<20))
	got := v.Feed(core.NewBlockvector(core.MemoryImage(bomb), core.Run{Length: int64(len(bomb))}))
	if got.Reason != pastLimit || !got.Promising {
		t.Errorf("got %+v", got)
	}
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
