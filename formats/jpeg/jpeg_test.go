package jpeg

import (
	"bytes"
	"fmt"
	"image"
	stock "image/jpeg"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/picture"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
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
		if length, ok := extent(guest.Bytes(data)); ok && length > int64(len(data)) {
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

// portablePixmaps returns an ordinary picture and the extremes: the longest codes, the longest runs, the least data.
func portablePixmaps() map[string][]byte {
	pixmap := func(width, height int, pixels []byte) []byte {
		return append(fmt.Appendf(nil, "P6 %d %d 255\n", width, height), pixels...)
	}
	var landscape []byte
	for i, level := range picture.Landscape(3, 150, 101).Pix {
		if i%4 != 3 {
			landscape = append(landscape, level)
		}
	}
	stark := noise(64 * 64 * 3)
	for i := range stark {
		stark[i] = -(stark[i/3*3] & 1)
	}
	return map[string][]byte{
		"landscape": pixmap(150, 101, landscape),
		"stark":     pixmap(64, 64, stark),
		"black":     pixmap(800, 600, make([]byte, 800*600*3)),
		"dot":       pixmap(1, 1, []byte{255, 255, 255}),
	}
}

func pipe(t *testing.T, input []byte, tool, arguments string) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), tool, strings.Fields(arguments)...)
	command.Stdin = bytes.NewReader(input)
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v", tool, arguments, err)
	}
	return output
}

func TestCjpeg(t *testing.T) {
	cjpeg := testenv.Tool(t, "cjpeg", "libjpeg-turbo-progs")
	for name, pixmap := range portablePixmaps() {
		for _, arguments := range []string{
			"-quality 1", "-quality 100 -sample 1x1", "-optimize -sample 4x2", "-grayscale -sample 2x2", "-rgb -restart 1B",
			"-progressive -quality 100", "-progressive -quality 5", "-progressive -restart 1 -sample 1x2",
		} {
			t.Run(name+arguments, func(t *testing.T) {
				data := pipe(t, pixmap, cjpeg, arguments)
				wantWhole(t, validate(data, make([]byte, 100)), len(data), 0)
			})
		}
	}
}

func TestJpegtran(t *testing.T) {
	jpegtran := testenv.Tool(t, "jpegtran", "libjpeg-turbo-progs")
	// Reading the samples also shows that libjpeg finds nothing to warn about in them.
	for _, name := range []string{"progressive", "fill-bytes", "odd-sampling", "cmyk", "several-scans", "no-dht"} {
		for _, arguments := range []string{"-optimize -rotate 90", "-progressive -restart 3B"} {
			data := pipe(t, sample(name), jpegtran, arguments)
			wantWhole(t, validate(data), len(data), 0)
		}
	}
}

func TestArithmeticCodingIsWholeAndInDoubt(t *testing.T) {
	jpegtran := testenv.Tool(t, "jpegtran", "libjpeg-turbo-progs")
	for _, arguments := range []string{"-arithmetic", "-arithmetic -progressive -restart 2"} {
		data := pipe(t, sample("restarts"), jpegtran, arguments)
		wantDoubted(t, validate(data, noise(5000)), len(data), arithmeticCoding)
	}
}

func TestImageMagick(t *testing.T) {
	convert := testenv.Tool(t, "convert", "imagemagick")
	data := pipe(t, portablePixmaps()["landscape"], convert, "ppm:- -quality 92 jpg:-")
	wantWhole(t, validate(data), len(data), 0)
}
