package pdf

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

func replaced(file []byte, old, with string) []byte {
	return bytes.Replace(file, []byte(old), []byte(with), 1)
}

// shifted adds to the offsets in a file's last table and in its startxref.
func shifted(file []byte, by int64) []byte {
	table := bytes.LastIndex(file, []byte("\nxref\n")) + 1
	out := slices.Clone(file[:table])
	for line := range bytes.Lines(file[table:]) {
		switch {
		case tableRow.Match(line) && line[rowLength-1] == 'n':
			line = fmt.Appendf(nil, "%010d%s", decimal(line[:10])+by, line[10:])
		case bytes.HasSuffix(out, []byte("startxref\n")):
			line = fmt.Appendf(nil, "%d\n", decimal(bytes.TrimSpace(line))+by)
		}
		out = append(out, line...)
	}
	return out
}

func TestADamagedFileIsMeasured(t *testing.T) {
	others := samples.Of("pdf", 2)
	for i, file := range samples.Of("pdf", 1) {
		t.Run(file.Name, func(t *testing.T) {
			for _, at := range []int{2 * core.SectorSize, len(file.Data) / 3, len(file.Data) / 2} {
				formattest.CheckMeasures(t, Format(), file.Data, others[i].Data, at)
			}
			// Its own later sectors do not end it either.
			formattest.WantUnmeasured(t, Format(), slices.Concat(file.Data[:2048], noise(1, 1024), file.Data[2048:]))
		})
	}
}

func TestTheDamageIsNamedAndTheFileMeasured(t *testing.T) {
	text := flateStream(prose)
	file, linearized := document(text, text, "(title)"), sample("linearized", 1)
	spoiled := func(at int) []byte { return formattest.Over(file, at, []byte{^file[at]}) }
	for _, c := range []struct {
		words string
		file  []byte
	}{
		{"object 1 is not at byte 11", replaced(file, "0000000009", "0000000011")},
		{"past the end", replaced(file, "0000000009", "0000900009")},
		{"object 1 is not at byte 16", shifted(file, 7)},
		{"fewer entries", replaced(file, "xref\n0 5", "xref\n0 6")},
		{"object 2 does not decode", spoiled(bytes.Index(file, []byte("stream\n")) + 7)},
		{"object 3 fails its Adler-32", spoiled(bytes.LastIndex(file, []byte("\nendstream")) - 1)},
		{"no PDF syntax", replaced(file, "(title)", ")title)")},
		{"is not at byte", replaced(linearized, "%PDF-1.7\n", "%PDF-1.7\r\n\r\n")},
	} {
		formattest.WantRefused(t, Format(), c.file, c.words)
		formattest.WantMeasured(t, Format(), c.file, file)
	}
	formattest.WantMeasured(t, Format(), replaced(file, "(title)", "(title("), file)
}

func TestAnOlderFileOnTheSameSectorsIsNotMeasured(t *testing.T) {
	older := document("(one)", "(two)", flateStream(noise(1, 9000)))
	newer := document("(first)", "(second)", flateStream(noise(2, 5000)))
	formattest.WantUnmeasured(t, Format(), formattest.Over(older, 0, newer[:2048]))
}

func TestAnUpdateIsNotLeftBehind(t *testing.T) {
	old := document("(old)")
	for _, gap := range []string{"", "\x00", "\r\n% saved again\n"} {
		file := slices.Concat(old, []byte(gap))
		const update = "2 0 obj\n(new)\nendobj\n"
		file = fmt.Appendf(file, "%sxref\n2 1\n%010d 00000 n \ntrailer<</Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n",
			update, len(file), len(file)+len(update))
		mustAccept(t, file)
		cut := slices.Concat(file[:len(file)-40], make([]byte, 600))
		formattest.WantRefused(t, Format(), cut, "in an update")
		formattest.WantUnmeasured(t, Format(), cut)
	}
}

func TestOddOpenings(t *testing.T) {
	marked := func(file []byte) []byte { return slices.Concat([]byte(byteOrderMark), file) }
	plain := document(streamOf("", string(prose)))
	files := []samples.Sample{
		{Name: "offsets from the header", Data: marked(plain)},
		{Name: "offsets from the mark", Data: marked(shifted(plain, int64(len(byteOrderMark))))},
		{Name: "linearized", Data: marked(sample("linearized", 1))},
		{Name: "object streams", Data: marked(sample("object streams", 1))},
		{Name: "encrypted", Data: marked(sample("encrypted", 1))},
		{Name: "binary line without a percent sign", Data: shifted(replaced(plain, "1.4\n", "1.4\n\xe2\xe3\xcf\xd3\n"), 5)},
	}
	for i := range files {
		files[i].Extension = "pdf"
		formattest.WantCarved(t, Format(), formattest.Padded(files[i].Data, testBlock), testBlock, files[i].Data)
	}
	conformance.Check(t, Format(), files)
	formattest.CheckMeasures(t, Format(), files[0].Data, files[1].Data, 2000)
}

func TestAStreamOfUnknownLengthDoesNotEndInAnotherFile(t *testing.T) {
	other := sample("indirect lengths", 2)
	for entries, limit := range map[string]int{"/Filter/FlateDecode": 2048 + 1024, "/Filter/JBIG2Decode": 2048 + 4096} {
		head := slices.Concat([]byte("%PDF-1.4\n1 0 obj\n<<"+entries+"/Length 2 0 R>>stream\n"), noise(1, 2048))[:2048]
		disk := slices.Concat(head, prose[:4096], other)
		if v := validate(disk); v.Status != core.Broken || v.ValidatesTo > int64(limit) || v.Confirmed != 0 {
			t.Errorf("%s: %+v", entries, v)
		}
		formattest.WantUnmeasured(t, Format(), disk)
	}
	head := []byte("%PDF-1.4\n1 0 obj\n<</Width 1/Length 2 0 R>>stream\n")
	formattest.WantRefused(t, Format(), append(head, make([]byte, maxUnsizedUnread+100)...), "does not end within")
}

func TestAnEncryptedFontEndsWithinItsSize(t *testing.T) {
	const head = "%PDF-1.4\n1 0 obj\n<</Filter/FlateDecode/Length 2 0 R/Length1 3000>>stream\n"
	for _, size := range []int{4000, 1 << 20} {
		if v := validate([]byte(head), noise(1, size)); v.Status != core.Broken || v.ValidatesTo < 3000 || v.ValidatesTo > 3500 {
			t.Errorf("%+v", v)
		}
	}
}

func TestABlockThatNothingChecksCastsDoubt(t *testing.T) {
	data, text := string(noise(1, 2*usualBlock)), flateStream(prose)
	unsummed := deflated([]byte(data))
	for name, object := range map[string]string{
		"samples":     streamOf("/Width 1", data),
		"JPEG 2000":   streamOf("/Filter/JPXDecode", data),
		"no checksum": streamOf("/Filter/FlateDecode", unsummed[:len(unsummed)-4]),
		"surplus":     streamOf("/Filter/FlateDecode", deflated(prose)+data),
		"string":      "(" + strings.NewReplacer("(", "", ")", "", `\`, "").Replace(data) + ")",
	} {
		file := document(text, object, text)
		for _, v := range []core.Verdict{validate(file), validate(file[:len(file)-20], make([]byte, 600))} {
			doubted := strings.Contains(v.Doubt, "nothing checks")
			if v.Confirmed > usualBlock || v.Status == core.Complete && (!doubted || !v.DoubtStands) {
				t.Errorf("%s: %+v", name, v)
			}
		}
	}
}

func TestAnUncheckedFileIsStillReassembled(t *testing.T) {
	text := flateStream(noise(2, 3000))
	file := document(text, text, streamOf("/Filter/JPXDecode", string(noise(1, 6000))))
	p := split(file, 4)
	if got := wantValidated(t, scatter(p[1], p[0])); len(got) != 1 || !bytes.Equal(got[0], file) {
		t.Error("the file is not among the PROMISING")
	}
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
