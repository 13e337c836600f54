package pdf

import (
	"bytes"
	stock "compress/lzw"
	"compress/zlib"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	_ "sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("pdf", 1)) }

func FuzzValidator(f *testing.F) {
	short := deflated([]byte("BT (text) Tj ET"))
	small := samples.Sample{Data: document(
		streamOf("/Filter[/AHx/Fl]", fmt.Sprintf("%x>", short)), streamOf("/Type/ObjStm/N 1/First 4", "9 0 null"),
		"<</Filter/FlateDecode/Length 5 0 R>>stream\n"+short+"\nendstream", fmt.Sprint(len(short)),
	)}
	conformance.Fuzz(f, Format(), append(samples.Of("pdf", 1)[1:], small))
}

func sample(name string, seed uint64) []byte {
	all := samples.Of("pdf", seed)
	return all[slices.IndexFunc(all, func(s samples.Sample) bool { return s.Name == name })].Data
}

var noise = formattest.Noise

func deflated(data []byte) string {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	_, _ = w.Write(data)
	_ = w.Close()
	return out.String()
}

// lzwStream returns a stream of so many random bytes, and the length of its data.
func lzwStream(size int) (object string, length int) {
	var packed bytes.Buffer
	w := stock.NewWriter(&packed, stock.MSB, 8)
	_, _ = w.Write(noise(3, size))
	_ = w.Close()
	return streamOf("/Filter/LZWDecode/DecodeParms<</EarlyChange 0>>", packed.String()), packed.Len()
}

func flateStream(data []byte) string { return streamOf("/Filter/FlateDecode", deflated(data)) }

func streamOf(entries, data string) string {
	return fmt.Sprintf("<<%s/Length %d>>\nstream\n%s\nendstream", entries, len(data), data)
}

// document returns a file with a catalog and the given objects, which are numbered from 2.
func document(objects ...string) []byte {
	out, table := []byte("%PDF-1.4\n"), ""
	for i, text := range append([]string{"<</Type/Catalog>>"}, objects...) {
		table += fmt.Sprintf("%010d 00000 n \n", len(out))
		out = fmt.Appendf(out, "%d 0 obj\n%s\nendobj\n", i+1, text)
	}
	size := len(objects) + 2
	const ending = "xref\n0 %d\n0000000000 65535 f \n%strailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n"
	return fmt.Appendf(out, ending, size, table, size, len(out))
}

func validate(parts ...[]byte) core.Verdict {
	return conformance.Validate(Format(), slices.Concat(parts...))
}

func mustAccept(t *testing.T, file []byte, after ...[]byte) core.Verdict {
	t.Helper()
	return formattest.WantWhole(t, Format(), file, slices.Concat(after...))
}

func mustRefuse(t *testing.T, name string, parts ...[]byte) {
	t.Helper()
	if v := validate(parts...); formattest.Validated(v) {
		t.Errorf("%s: %+v", name, v)
	}
}

func TestEvidenceIsWhatWasChecked(t *testing.T) {
	for name, want := range map[string]core.Evidence{
		"ordinary": core.ByChecksum, "encrypted": core.ByChecksum, "password": core.ByStructure, "pictures": core.ByStructure,
	} {
		if got := mustAccept(t, sample(name, 1)); got.Evidence != want {
			t.Errorf("%s: evidence %q, want %q", name, got.Evidence, want)
		}
	}
}

// Foreign data from some sector on must never pass, and neither may a few foreign sectors where streams are checked.
func TestDamageIsNeverAccepted(t *testing.T) {
	files, others := samples.Of("pdf", 2), samples.Of("pdf", 3)
	rapid.Check(t, func(t *rapid.T) {
		which := rapid.IntRange(0, len(files)-1).Draw(t, "file")
		file := files[which].Data
		// Before their first streams the samples are twins.
		cut := core.SectorSize * rapid.IntRange(3, (len(file)-1)/core.SectorSize).Draw(t, "sector")
		other := others[which].Data
		foreign := rapid.SampledFrom([][]byte{
			make([]byte, len(file)), noise(1, len(file)), bytes.Repeat([]byte("a line of text\n"), len(file)/10),
			other, other[min(cut, len(other)-core.SectorSize):],
		}).Draw(t, "foreign")
		damaged := slices.Concat(file[:cut], foreign)
		if name := files[which].Name; name != "password" && name != "pictures" && rapid.Bool().Draw(t, "one sector") {
			damaged = slices.Concat(damaged[:cut+core.SectorSize], file[min(cut+core.SectorSize, len(file)):])
		}
		v := validate(damaged)
		endsRight := v.ValidatesTo == int64(len(file)) || v.ValidatesTo == int64(cut)
		if formattest.Validated(v) && (!endsRight || !bytes.HasPrefix(file, damaged[:v.ValidatesTo])) {
			t.Fatalf("%s: %+v", files[which].Name, v)
		}
	})
}
