package zip

import (
	stock "archive/zip"
	"bytes"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/texture"
)

// updated appends members to an archive, and a directory that lists them in place of its first one.
func updated(t *testing.T, old []byte, parts ...part) []byte {
	t.Helper()
	added, oldEnd := archive(t, "", parts...), bytes.LastIndex(old, []byte(endRecord))
	kept := old[le.Uint32(old[oldEnd+16:]):oldEnd]
	kept = kept[entryLength(kept):]
	end := added[len(added)-endRecordLength:]
	start := int(le.Uint32(end[16:]))
	for at := start; at < len(added)-endRecordLength; at += int(entryLength(added[at:])) {
		le.PutUint32(added[at+42:], le.Uint32(added[at+42:])+uint32(len(old)))
	}
	count := le.Uint16(old[oldEnd+10:]) - 1 + uint16(len(parts))
	le.PutUint16(end[8:], count)
	le.PutUint16(end[10:], count)
	le.PutUint32(end[12:], le.Uint32(end[12:])+uint32(len(kept)))
	le.PutUint32(end[16:], uint32(len(old)+start))
	return slices.Concat(old, added[:start], kept, added[start:])
}

// endingAt returns an archive whose length is so many bytes past a sector boundary.
func endingAt(t *testing.T, past int) []byte {
	build := func(pad int) []byte {
		return sizedArchive(t, storedPart("a", noise(3000+pad)), deflated("b", markup(1, 9000)), deflated("c", markup(2, 900)))
	}
	return build((past - len(build(0))) & (core.SectorSize - 1))
}

func TestAnUpdatedArchiveComesOutWhole(t *testing.T) {
	for _, past := range []int{100, 0, -2} {
		once := updated(t, endingAt(t, past), deflated("a", markup(3, 9000)))
		twice, shortened := updated(t, once, deflated("d", markup(4, 500))), updated(t, once)
		conformance.Check(t, Format(), []samples.Sample{
			{Name: "once", Extension: "zip", Data: once}, {Name: "twice", Extension: "zip", Data: twice},
			{Name: "a member removed", Extension: "zip", Data: shortened},
		})
		if got := validate(twice); !strings.Contains(got.Note, "earlier revision") {
			t.Errorf("got %+v", got)
		}
	}
}

func TestABrokenUpdateKeepsTheOldRevisionFromValidating(t *testing.T) {
	fillers := formattest.Fillers("zip", 1<<17)
	for _, past := range []int{100, 0, -2} {
		old := endingAt(t, past)
		file := updated(t, old, deflated("a", markup(3, 6000)))
		for cut := int(texture.NextBoundary(int64(len(old) + 1))); cut < len(file)-8; cut += core.SectorSize {
			for name, filler := range fillers {
				got := validate(slices.Concat(file[:cut], filler))
				named := got.Status == core.NeedsMore || strings.Contains(got.Reason+got.Doubt, "update")
				if formattest.Validated(got) || got.ValidatesTo < int64(len(old)) || !named {
					t.Errorf("with %s from byte %d: %+v", name, cut, got)
				}
			}
		}
	}
}

func TestAnotherArchiveIsNoUpdate(t *testing.T) {
	for _, past := range []int{100, 0} {
		file := endingAt(t, past)
		for _, other := range [][]byte{file, sample("descriptors"), sample("zip64")} {
			formattest.WantWhole(t, Format(), file, other)
		}
		outer := sizedArchive(t, storedPart("inner.zip", file), deflated("next", markup(5, 900)))
		formattest.WantWhole(t, Format(), file, outer[bytes.Index(outer, file)+len(file):])
	}
}

func TestRecordsInTheSlackAreNoted(t *testing.T) {
	file := endingAt(t, 100)
	for following, noted := range map[string]bool{
		string(file[len(file)-endRecordLength:]): true, "\x00\x00" + localFileHeader: true, string(noise(1000)): false,
		strings.Repeat("\x00", core.SectorSize-100) + localFileHeader: false,
	} {
		got := formattest.WantWhole(t, Format(), file, []byte(following))
		if strings.Contains(got.Note, "left out") != noted {
			t.Errorf("before %.8q: %+v", following, got)
		}
	}
}

func TestAnUpdatedArchiveIsReassembled(t *testing.T) {
	old := endingAt(t, 100)
	file := updated(t, old, deflated("a", markup(3, 40000)))
	p := pieces(file, len(old)/testBlock+3)
	formattest.WantCarved(t, Format(), slices.Concat(p[1], p[0], noise(testBlock)), testBlock, file)
}

func TestAnArchiveThatEndsWithTheFreeBlocksIsReassembled(t *testing.T) {
	const block, cut = core.SectorSize, 8 * core.SectorSize
	file := endingAt(t, 0)
	formattest.WantCarved(t, Format(), slices.Concat(file[:cut], noise(2*block), file[cut:]), block, file)
}

func TestADamagedArchiveIsMeasured(t *testing.T) {
	others := samples.Of("zip", 2)
	for i, file := range files {
		t.Run(file.Name, func(t *testing.T) {
			formattest.CheckMeasures(t, Format(), file.Data, others[i].Data, max(len(file.Data)/3, core.SectorSize))
		})
	}
	file := updated(t, endingAt(t, 100), deflated("a", markup(3, 19000)))
	formattest.CheckMeasures(t, Format(), file, others[0].Data, 1024)
	formattest.CheckMeasures(t, Format(), file, others[0].Data, len(file)-2048)
	file = endingAt(t, 100)
	file[len(file)-6]++ // the directory's offset
	formattest.WantMeasured(t, Format(), file, others[0].Data)
}

func TestAnOlderArchiveOnTheSameSectorsGivesNoExtent(t *testing.T) {
	older := samples.Of("zip", 1)[0].Data
	formattest.WantUnmeasured(t, Format(), formattest.Over(older, 0, endingAt(t, 0)[:2048]))
}

func TestPackagesAreNamedByTheirMainPart(t *testing.T) {
	override := func(name string) string {
		return `<Override PartName="/main" ContentType="application/vnd.` + name + `+xml"/>`
	}
	const binary = `<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/>`
	const embedded = `<Default Extension="xlsm" ContentType="application/vnd.ms-excel.sheet.macroEnabled.12"/>`
	const sequence = `<Default Extension="fdseq" ContentType='application/vnd.ms-package.xps-fixeddocumentsequence+xml'/>`
	for want, types := range map[string]string{
		"xlsb": binary,
		"xlsm": binary + override("ms-excel.sheet.macroEnabled.main"),
		"dotm": embedded + override("ms-word.template.macroEnabledTemplate.main"),
		"ppsx": override(officeType + "presentationml.slideshow.main"),
		"thmx": override(officeType+"presentationml.presentation.main") + override(officeType+"themeManager"),
		"vsdx": strings.Join(strings.Split(override("ms-visio.drawing.main"), ""), "\x00"),
		"xps":  sequence,
		"oxps": sequence,
		"xlsx": embedded,
	} {
		target := map[bool]string{true: "http://schemas.openxps.org/oxps/v1.0/fixedrepresentation"}[want == "oxps"]
		for _, index := range []part{deflated(contentTypesName, []byte(types)), storedPart(contentTypesName, []byte(types))} {
			format := Format()
			file := archive(t, "", index, deflated("xl/workbook", nil), deflated("_rels/.rels", []byte(target)))
			got := format.Extension(validate(file))
			if got != want || !slices.Contains(format.Extensions, got) {
				t.Errorf("%s is named %s", want, got)
			}
		}
	}
}

func packLZMA(t *testing.T, data []byte) []byte {
	t.Helper()
	var alone bytes.Buffer
	w, err := lzma.NewWriter(&alone)
	must(t, err)
	_, err = w.Write(data)
	must(t, err)
	must(t, w.Close())
	return slices.Concat([]byte{9, 20, 5, 0}, alone.Bytes()[:5], alone.Bytes()[lzma.HeaderLen:])
}

func TestRareMethodsAreDecoded(t *testing.T) {
	data := markup(1, 90000)
	encoder, err := zstd.NewWriter(nil)
	must(t, err)
	for method, packed := range map[uint16][]byte{
		methodLZMA: packLZMA(t, data),
		methodZstd: encoder.EncodeAll(data, nil),
	} {
		header := stock.FileHeader{Name: "a", Method: method, CRC32: crc32.ChecksumIEEE(data)}
		header.UncompressedSize64 = uint64(len(data))
		file := archive(t, "", part{header, packed})
		wantWhole(t, file, core.ByChecksum)
		if got := validate(formattest.Over(file, 1024, noise(512))); got.Status != core.Broken {
			t.Errorf("method %d with a foreign sector: %+v", method, got)
		}
	}
}

func TestUnreadDataDoesNotExcuseAWrongCRC(t *testing.T) {
	data := markup(1, 900)
	header := stock.FileHeader{Name: "a", Method: methodLZMA, CRC32: crc32.ChecksumIEEE(data) + 1}
	header.UncompressedSize64 = uint64(len(data))
	packed := append(packLZMA(t, data), noise(2*core.SectorSize)...)
	formattest.WantRefused(t, Format(), archive(t, "", part{header, packed}), "CRC")
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
