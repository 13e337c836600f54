package ole

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf16"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

// compound has libgsf write a file. A slash in a name puts the stream into a storage.
func compound(t *testing.T, streams map[string][]byte) []byte {
	t.Helper()
	dir, out, tree := t.TempDir(), filepath.Join(t.TempDir(), "made.ole"), fstest.MapFS{}
	for name, data := range streams {
		tree[name] = &fstest.MapFile{Data: data}
	}
	tops, _ := tree.Glob("*")
	if err := os.CopyFS(dir, tree); err != nil {
		t.Fatal(err)
	}
	command := exec.Command(testenv.Tool(t, "gsf", "libgsf-bin"), append([]string{"createole", out}, tops...)...)
	command.Dir = dir
	return formattest.Written(t, command, out)
}

func words(values ...int) (data []byte) {
	for _, value := range values {
		data = le.AppendUint32(data, uint32(value))
	}
	return data
}

func halves(values ...uint16) []byte {
	data, _ := binary.Append(nil, le, values)
	return data
}

func wide(text string) []byte { return halves(utf16.Encode([]rune(text))...) }

func biff(kind uint16, body []byte) []byte { return append(halves(kind, uint16(len(body))), body...) }

func record(options, kind uint16, body []byte) []byte {
	return slices.Concat(halves(options, kind), words(len(body)), body)
}

func storedZIP(t *testing.T, size int) []byte {
	t.Helper()
	var data bytes.Buffer
	w := zip.NewWriter(&data)
	member, err := w.CreateHeader(&zip.FileHeader{Name: "noise"})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := member.Write(formattest.Noise(1, size)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

var prose = strings.Repeat("The minutes of the meeting were read. ", 150)

// visio holds a packed value, and the packed list that points at it.
func visio() []byte {
	const start = 54
	pack := func(data []byte) (packed []byte) {
		for literals := range slices.Chunk(data, 8) {
			packed = append(append(packed, 0xff), literals...)
		}
		return packed
	}
	pointer := func(at, size int, format uint16) []byte { return append(words(20, 0, at, size), halves(format)...) }
	value := pack(append(words(len(prose)), prose...))
	list := pack(slices.Concat(words(20, 8, 1, 1, 0), pointer(start, len(value), 0x42), words(0)))
	header := formattest.Over(make([]byte, 26), 0, []byte(visioMagic))
	header = append(append(header, halves(11)...), words(start+len(value)+len(list), 0)...)
	return slices.Concat(header, pointer(start+len(value), len(list), 0x52), value, list)
}

// quill holds text, and the properties of many text boxes.
func quill() []byte {
	const boxes, start = 22, 512
	properties := append(words(44), formattest.Noise(1, 40)...)
	text := wide(prose)
	box := slices.Concat(properties, words(1), properties)
	cells := slices.Concat(words(boxes, boxes), make([]byte, 4*boxes), bytes.Repeat(box, boxes))
	entry := func(name string, at, size int) []byte {
		return slices.Concat(halves(24), []byte(name), halves(0, 1, 0), []byte(name), words(at, size))
	}
	list := slices.Concat([]byte(quillMagic), make([]byte, 16), halves(0x1f8, 2), words(-1),
		entry("TEXT", start, len(text)), entry("MCLD", start+len(text), len(cells)))
	return slices.Concat(formattest.Padded(list, start), text, cells)
}

// oldWord is a document of Word 6.
func oldWord() []byte {
	const start = 768
	end := start + len(prose)
	main := formattest.Padded(slices.Concat(halves(0xa5dc, 101), make([]byte, start-4), []byte(prose)), 512)
	copy(main[24:], words(start, end))
	bins := append(words(start, end), halves(uint16(len(main)/512))...)
	main = append(main, formattest.Over(formattest.Padded(words(start, end), 512), 511, []byte{1})...)
	copy(main[88+8*characterBins:], words(len(main), len(bins), len(main), len(bins)))
	return append(main, bins...)
}

func TestOverwrittenSectorsOfMoreKinds(t *testing.T) {
	for name, test := range map[string]struct {
		stream           []byte
		extension, doubt string
	}{
		"VisioDocument":           {visio(), "vsd", "the drawing's tree"},
		"Quill/QuillSub/CONTENTS": {quill(), "pub", "the publication's text"},
		"WordDocument":            {oldWord(), "doc", "the document's"},
	} {
		data := compound(t, map[string][]byte{name: test.stream})
		if got := formattest.WantWhole(t, Format(), data, nil); got.Extension != test.extension {
			t.Errorf("%s is named %q", name, got.Extension)
		}
		start := bytes.Index(data, test.stream[:32])
		for at := 2 * core.SectorSize; at+core.SectorSize <= len(test.stream); at += core.SectorSize {
			for _, filler := range [][]byte{make([]byte, core.SectorSize), formattest.Noise(2, core.SectorSize)} {
				spoiled := formattest.Over(data, start+at, filler)
				// Short noise can pass for Chinese.
				if !bytes.Equal(spoiled, data) && (filler[0] == 0 || test.extension != "pub") {
					formattest.WantRefused(t, Format(), spoiled, test.doubt)
				}
			}
		}
	}
}

func TestMatchesOfVisioStartInARingOfZeros(t *testing.T) {
	if got := string(unpackVisio([]byte{0b0011, 'a', 'b', 0xee, 0xf2, 0x00, 0x10})); got != "abababa\x00\x00\x00" {
		t.Errorf("got %q", got)
	}
}

func account(data []byte) *coverage.File { return coverage.New(guest.Bytes(data), int64(len(data))) }

// Each of these can lie in a file's last sector, where it confirms the end unless it is overwritten.
func TestStructuresThatConfirmAnEnd(t *testing.T) {
	var entries []byte
	for i := range uint16(100) {
		entries = append(entries, halves(0x8500+i, 0, 6, i)...)
	}
	name := prose[:200]
	for kind, test := range map[string]struct {
		data  []byte
		vouch func(coverage.Part)
	}{
		"drawing":     {visio(), func(p coverage.Part) { checkDrawing(p) }},
		"publication": {quill(), func(p coverage.Part) { checkQuill(p) }},
		"strings":     {slices.Concat(halves(0xffff, 18, 0, 300), wide(prose[:300]), make([]byte, 34)), vouchForStrings},
		"old strings": {
			slices.Concat(halves(620), bytes.Repeat(append([]byte{200}, name...), 3), make([]byte, 15)), vouchForOldStrings,
		},
		"links": {append(words(200), bytes.Repeat(words(integer, 7, wideString, 1, 0), 100)...), vouchForHyperlinks},
		"user":  {slices.Concat(make([]byte, 20), words(200, 0), []byte(name), words(8), wide(name)), vouchForUser},
		"names": {entries, func(p coverage.Part) {
			vouchForNames("00030102", p, func(string) coverage.Part { return p })
		}},
	} {
		last := (len(test.data) - 1) &^ (core.SectorSize - 1)
		fillers := formattest.Fillers("ole", core.SectorSize)
		for name, want := range map[string]bool{"nothing": true, "zeros": false, "noise": false} {
			f := account(formattest.Over(test.data, last, fillers[name]))
			test.vouch(f.Whole())
			f.CheckEnd(int64(len(test.data)))
			if sure := f.Doubt == ""; sure != want {
				t.Errorf("%s under %s: the end is sure: %t", kind, name, !want)
			}
		}
	}
}

func FuzzStream(f *testing.F) {
	f.Add(visioStream, visio())
	f.Add("contents", quill())
	f.Add(wordStream, oldWord())
	f.Add("00040102", append(words(4), wide("To")...))
	f.Fuzz(func(t *testing.T, name string, data []byte) {
		doc := file{File: account(data)}
		itself := func(string) coverage.Part { return doc.Whole() }
		doc.checkStream(name, doc.Whole(), itself)
		vouchForNames(name, doc.Whole(), itself)
		if name == visioStream && doc.Doubt == "" && !bytes.HasPrefix(data, []byte(visioMagic)) {
			t.Fatal("anything passes for a drawing")
		}
	})
}

func presentation(t *testing.T, token int, before []byte) []byte {
	t.Helper()
	return compound(t, map[string][]byte{
		"Current User":        record(0, 0xff6, words(20, token, len(before), 0, 0)),
		"PowerPoint Document": append(before, record(0, userEditAtom, make([]byte, 28))...),
	})
}

func TestHabitsOfWriters(t *testing.T) {
	const token = 0xe391c05f
	styles := record(0xf, tableStylesAtom, storedZIP(t, 2000))
	untyped := func(n int) []byte {
		book := slices.Concat(biff(bofRecord, nil), make([]byte, 4*n), biff(eofRecord, nil))
		return compound(t, map[string][]byte{"Book": book})
	}
	formattest.WantWhole(t, Format(), presentation(t, token, styles), nil)
	formattest.WantRefused(t, Format(), presentation(t, token, formattest.Over(styles, 999, []byte("other"))), "chain of records")
	formattest.WantWhole(t, Format(), presentation(t, token, formattest.Padded(styles, miniCutoff)), nil)
	formattest.WantRefused(t, Format(), presentation(t, token, formattest.Padded(styles, 2*miniCutoff)), "padding")
	formattest.WantWhole(t, Format(), untyped(1), nil)
	formattest.WantRefused(t, Format(), untyped(core.SectorSize/4), "chain of records")
}

func TestWhatNothingChecksIsDoubted(t *testing.T) {
	word := files[0].Data
	fib := bytes.Index(word, []byte("\xec\xa5\xc1\x00"))
	formattest.WantRefused(t, Format(), formattest.Over(word, fib+11, []byte{3}), encrypted)
	formattest.WantRefused(t, Format(), presentation(t, 0xf3d1c4df, nil), encrypted)
	formattest.WantRefused(t, Format(), compound(t, map[string][]byte{"EncryptedPackage": formattest.Noise(1, 9000)}), encrypted)
	unknown := compound(t, map[string][]byte{"Contents": formattest.Noise(1, 70000)})
	formattest.WantRefused(t, Format(), unknown, "no check reaches")

	summary := func(picture []byte) []byte {
		set := append(words(24+len(picture), 1, 17, 16, thumbnail, len(picture)), picture...)
		header := words(0xfffe, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 48)
		return compound(t, map[string][]byte{"\x05SummaryInformation": append(header, set...)})
	}
	page := bytes.Repeat([]byte{0xff}, 70000)
	formattest.WantWhole(t, Format(), summary(page), nil)
	formattest.WantRefused(t, Format(), summary(formattest.Over(page, 9000, formattest.Noise(1, 1024))), "no check reaches")
}

func TestAppendedLineBreakIsKept(t *testing.T) {
	data := append(slices.Clone(files[0].Data), '\n')
	padded := formattest.Padded(data, 4096)
	if got := conformance.Validate(Format(), padded); got.Doubt == "" || got.ValidatesTo != int64(len(data)) {
		t.Errorf("%d bytes got %+v", len(data), got)
	}
	got := formattest.WantWhole(t, Format(), files[0].Data, []byte("\nThe next file"))
	if !strings.Contains(got.Note, "line break") {
		t.Errorf("a line break before other data got %+v", got)
	}
}

// endingInStream returns a file whose directory comes first, and that stops with the last byte of its workbook.
func endingInStream() []byte {
	const sectors = miniCutoff/headerSize + 1
	workbook := slices.Concat(biff(bofRecord, nil), biff(1, formattest.Noise(1, miniCutoff+100)), biff(eofRecord, nil))
	fat := words(fatSector, endOfChain)
	for i := range sectors - 1 {
		fat = append(fat, words(3+i)...)
	}
	fat = formattest.Over(bytes.Repeat([]byte{0xff}, headerSize), 0, append(fat, words(endOfChain)...))
	sample := files[5].Data
	header, directory := formattest.Over(sample[:headerSize], 48, words(1)), sample[len(sample)-headerSize:]
	directory = formattest.Over(directory, 2*entrySize, wide("Workbook")) // which is as long as the name there
	return slices.Concat(header, fat, formattest.Over(directory, 2*entrySize+116, words(2, len(workbook))), workbook)
}

func TestDataAfterTheLastStreamMayBeTheDisks(t *testing.T) {
	short := endingInStream()
	formattest.WantWhole(t, Format(), formattest.Padded(short, headerSize), nil)
	formattest.WantRefused(t, Format(), append(short, formattest.Noise(2, 1024)...), "last sector")
}

func TestKindsAreNamed(t *testing.T) {
	for names, want := range map[string]string{
		"MN0 MM": "wps", "NativeContent_MAIN": "qpw", "Dgn~H": "dgn", "Catalog 1 21": "db", "256_9c3f01a2b4d5e6f7": "db",
		"Catalog Other": "ole", "ObjectPool/Quill": "ole", "EncryptedPackage WordDocument": "ole",
	} {
		streams := map[string][]byte{}
		for name := range strings.FieldsSeq(names) {
			streams[name] = []byte("data")
		}
		format := Format()
		if got := format.Extension(conformance.Validate(format, compound(t, streams))); got != want {
			t.Errorf("%s is named %s", names, got)
		}
	}
	installer := files[4].Data
	patch := formattest.Over(installer, bytes.Index(installer, []byte(comSuffix))-4, []byte{0x86})
	if got := conformance.Validate(Format(), patch); got.Extension != "msp" {
		t.Errorf("a patch got %+v", got)
	}
}

func TestExtent(t *testing.T) {
	word, other := files[0].Data, files[5].Data // one ends in its FAT, and the other starts with it
	formattest.WantMeasured(t, Format(), formattest.Over(other, 512+4*5, words(1)), word)
	formattest.WantMeasured(t, Format(), formattest.Over(other, 512+4*5+2, []byte{0x7f}), word)
	damaged := formattest.Over(word, len(word)-2*core.SectorSize, formattest.Noise(1, core.SectorSize))
	formattest.WantMeasured(t, Format(), damaged, word)
	formattest.WantUnmeasured(t, Format(), slices.Concat(word[:4096], word))
	formattest.WantUnmeasured(t, Format(), slices.Concat(other[:4096], other))
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
