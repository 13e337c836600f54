package jpeg

import (
	"bytes"
	"image"
	stock "image/jpeg"
	"slices"
	"sync"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/picture"
	"sherd/fixtures/samples"
	"sherd/formats/internal/guest"
)

var allSamples = sync.OnceValue(func() []samples.Sample { return samples.Of("jpeg", 1) })

// sample returns a copy of the named sample.
func sample(name string) []byte {
	i := slices.IndexFunc(allSamples(), func(s samples.Sample) bool { return s.Name == name })
	return slices.Clone(allSamples()[i].Data)
}

func validate(parts ...[]byte) core.Verdict {
	return conformance.Validate(Format(), slices.Concat(parts...))
}

func wantWhole(t *testing.T, got core.Verdict, length int, note remarks) {
	t.Helper()
	if !guest.Sound(got) || got.ValidatesTo != int64(length) || got.Note != note.String() {
		t.Errorf("got %+v\nwant %d bytes and the note %q", got, length, note)
	}
}

func wantDoubted(t *testing.T, got core.Verdict, length int, doubt remarks) {
	t.Helper()
	if got.Status != core.Complete || got.ValidatesTo != int64(length) || got.Doubt != doubt.String() {
		t.Errorf("got %+v\nwant %d bytes and the doubt %q", got, length, doubt)
	}
}

func encode(t testing.TB, source image.Image, quality int) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := stock.Encode(&out, source, &stock.Options{Quality: quality}); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// find returns the offset of the first marker with the given code.
func find(data []byte, code marker) int { return bytes.Index(data, []byte{0xff, byte(code)}) }

func TestConformance(t *testing.T) { conformance.Check(t, Format(), allSamples()) }

func TestEvidenceSaysWhatWasDecoded(t *testing.T) {
	notes := map[string]remarks{
		"motion-photo": videoKept, "micro-video": videoKept, "samsung-trailer": samsungTrailerKept,
	}
	for _, s := range allSamples() {
		got := validate(s.Data)
		wantWhole(t, got, len(s.Data), notes[s.Name])
		if (got.Evidence == core.ByStructure) != (notes[s.Name] != 0) {
			t.Errorf("%s has the evidence %q", s.Name, got.Evidence)
		}
	}
}

// The samples' encoder and the validator could share a misreading of T.81. An independent decoder would not.
func TestSamplesShowTheirPicture(t *testing.T) {
	want := picture.Landscape(2, 233, 167)
	for _, name := range []string{"progressive", "progressive-restarts", "restarts", "cmyk", "several-scans", "mpo"} {
		got, err := stock.Decode(bytes.NewReader(sample(name)))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		difference := 0
		for i := range len(want.Pix) / 4 {
			_, green, _, _ := got.At(i%233, i/233).RGBA()
			d := int(green>>8) - int(want.Pix[4*i+1])
			difference += max(d, -d)
		}
		if mean := difference / (233 * 167); mean > 4 {
			t.Errorf("%s differs from its source by %d levels", name, mean)
		}
	}
}

func FuzzValidator(f *testing.F) {
	seeds := []samples.Sample{{Data: encode(f, picture.Landscape(1, 24, 17), 75)}}
	for _, s := range allSamples() {
		seeds = append(seeds, samples.Sample{Data: s.Data[:2048]})
	}
	// Later scans and trailing parts are reached only in whole files.
	for _, name := range []string{"progressive", "gain-map", "motion-photo", "samsung-trailer"} {
		seeds = append(seeds, samples.Sample{Data: sample(name)})
	}
	conformance.Fuzz(f, Format(), seeds)
}

func FuzzExtent(f *testing.F) {
	for _, name := range []string{"restarts", "progressive", "several-scans", "minolta-preview"} {
		data := sample(name)
		data[len(data)/2] ^= 0x55
		f.Add(data, uint16(core.SectorSize))
	}
	f.Add(sample("exif-thumbnail"), uint16(4096))
	f.Fuzz(func(t *testing.T, data []byte, join uint16) {
		if length, ok := extent(ended(data)); ok && length > int64(len(data)) {
			t.Fatalf("an extent of %d in %d bytes", length, len(data))
		}
		if int(join) < len(data) {
			Format().NewValidator().Feed(joined(data, int(join)))
		}
	})
}

func BenchmarkValidate(b *testing.B) {
	for _, name := range []string{"baseline", "restarts", "progressive"} {
		b.Run(name, func(b *testing.B) {
			// The branch predictor would learn a single file by heart.
			var files []core.Content
			size := int64(0)
			for seed := range uint64(8) {
				all := samples.Of("jpeg", seed)
				data := all[slices.IndexFunc(all, func(s samples.Sample) bool { return s.Name == name })].Data
				files = append(files, core.NewBlockvector(core.MemoryImage(data), core.Run{Length: int64(len(data))}))
				size += int64(len(data))
			}
			b.SetBytes(size)
			for b.Loop() {
				for _, file := range files {
					Format().NewValidator().Feed(file)
				}
			}
		})
	}
}
