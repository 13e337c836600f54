package heif

import (
	"bytes"
	"encoding/binary"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/picture"
	"sherd/fixtures/samples"
	_ "sherd/fixtures/seeded"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("heif", 1)) }

func FuzzHEIF(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("heif", 1)) }

func TestZerosAndTextShowInDataThatIsNotDecoded(t *testing.T) {
	files := samples.Of("heif", 1)
	rapid.Check(t, func(t *rapid.T) {
		file := slices.Clone(files[rapid.IntRange(0, len(files)-1).Draw(t, "file")].Data)
		from := core.SectorSize * rapid.IntRange(1, len(file)/core.SectorSize-1).Draw(t, "sector")
		filling := rapid.SampledFrom([]string{"\x00", "The rim joins the base.\n"}).Draw(t, "filling")
		copy(file[from:], bytes.Repeat([]byte(filling), len(file)))
		if formattest.Validates(Format(), file) {
			t.Fatalf("%q from byte %d goes unseen", filling, from)
		}
	})
}

func TestItemTablesThatDisagree(t *testing.T) {
	for kind, at := range map[string]int{"pitm": 4, "iloc": 8, "ipma": 12} {
		file := samples.Of("heif", 1)[0].Data
		file[bytes.Index(file, []byte(kind))+4+at] = 0x7f
		if formattest.Validates(Format(), file) {
			t.Errorf("%s names what is not there, and passes", kind)
		}
	}
}

// encode runs an encoder on a picture. The names of the input and the output follow the given arguments.
func encode(t *testing.T, tool, debianPackage, extension string, arguments ...string) []byte {
	t.Helper()
	var source bytes.Buffer
	in, out := filepath.Join(t.TempDir(), "in.png"), filepath.Join(t.TempDir(), "out."+extension)
	if err := png.Encode(&source, picture.Landscape(1, 320, 256)); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(in, source.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	file := formattest.Written(t, exec.Command(testenv.Tool(t, tool, debianPackage), append(arguments, in, "-o", out)...), out)
	got := conformance.Validate(Format(), file)
	if got.Status != core.Complete || got.ValidatesTo != int64(len(file)) || got.Extension != extension {
		t.Fatalf("%d bytes: %+v", len(file), got)
	}
	return file
}

func TestGridOfLibavif(t *testing.T) {
	file := encode(t, "avifenc", "libavif-bin", "avif", "-s", "10", "-g", "2x2", "--min", "40", "--max", "50")
	formattest.WantWhole(t, Format(), file, nil)
	if formattest.Validates(Format(), file[:len(file)-1]) {
		t.Error("it passes without its last byte")
	}
}

func TestPictureOfLibheif(t *testing.T) {
	file := encode(t, "heif-enc", "libheif-examples", "heic", "-q", "70", "-t", "64", "-p", "preset=fast")
	for at := 2 * core.SectorSize; at < len(file)-8; at += 3 * core.SectorSize {
		if formattest.Validates(Format(), slices.Concat(file[:at], formattest.Noise(0, len(file)-at))) {
			t.Errorf("noise from byte %d goes unseen", at)
		}
	}
	pieces := formattest.Pieces(file, core.SectorSize, 6)
	disk := slices.Concat(formattest.Noise(0, 2*core.SectorSize), pieces[1], pieces[0], formattest.Noise(0, len(file)))
	formattest.WantCarved(t, Format(), disk, core.SectorSize, file)
}

// withoutTrailer returns the sample of AVIF, ending in its coded picture.
func withoutTrailer(seed uint64) []byte {
	file := samples.Of("heif", seed)[2].Data
	return file[:bytes.LastIndex(file, []byte("free"))-4]
}

func TestAnAVIFIsWholeOnlyIfItsEndShows(t *testing.T) {
	file := withoutTrailer(1)
	formattest.WantWhole(t, Format(), file, make([]byte, core.SectorSize))
	const shortestFrame = 2500
	for at := len(file) &^ (core.SectorSize - 1); at > len(file)-shortestFrame; at -= core.SectorSize {
		formattest.WantRefused(t, Format(), slices.Concat(file[:at], formattest.Noise(1, len(file))), "last sector")
	}
}

func TestAVIFWithLargeTileDataIsDoubted(t *testing.T) {
	file := encode(t, "avifenc", "libavif-bin", "avif", "-s", "10", "--min", "0", "--max", "4")
	formattest.WantRefused(t, Format(), file, "were not decoded")
}

// sequence returns a film of H.265 under the brands of a HEIF sequence, which has no meta box.
func sequence(t *testing.T, options string) []byte {
	t.Helper()
	const film = "-f lavfi -i testsrc2=s=64x64:d=0.2 -c:v libx265 -x265-params log-level=0 "
	return formattest.FFmpeg(t, film+"-brand msf1 -f mp4 "+options)
}

func TestSequenceNeedsNoMetaBox(t *testing.T) {
	for _, options := range []string{"", "-movflags +faststart"} {
		file := sequence(t, options)
		for _, following := range [][]byte{nil, make([]byte, 4096)} {
			if got := formattest.WantWhole(t, Format(), file, following); got.Evidence != core.ByDecode {
				t.Errorf("%q: %+v", options, got)
			}
		}
	}
}

func TestSequenceMayFollowThePicture(t *testing.T) {
	picture, film := withoutTrailer(1), samples.Of("heif", 1)[3].Data
	// The film's chunks lie where its own mdat box did, so that box moves to the picture's end, and they with it.
	media := bytes.Index(film, []byte("mdat")) - 4
	for rest := film[bytes.LastIndex(film, []byte("stco"))+12:]; len(rest) > 0; rest = rest[4:] {
		binary.BigEndian.PutUint32(rest, binary.BigEndian.Uint32(rest)+uint32(len(picture)-media))
	}
	formattest.WantWhole(t, Format(), slices.Concat(picture, film[media:]), make([]byte, 4096))
}

func TestDamagedPictureIsMeasured(t *testing.T) {
	for i, file := range samples.Of("heif", 1) {
		t.Run(file.Name, func(t *testing.T) {
			formattest.CheckMeasures(t, Format(), file.Data, samples.Of("heif", 2)[i].Data, 4000)
		})
	}
}
