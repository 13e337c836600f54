package tiff

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/ifd"
)

var le = binary.LittleEndian

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("tiff", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("tiff", 1)) }

func TestDamageIsNeverValidated(t *testing.T) {
	formattest.CheckCuts(t, Format(), samples.Of("tiff", 1))
}

func sample(name string) []byte {
	files := samples.Of("tiff", 1)
	return files[slices.IndexFunc(files, func(s samples.Sample) bool { return s.Name == name })].Data
}

// entry returns the last directory entry of a little-endian file that gives a tag the type LONG.
func entry(file []byte, t ifd.Tag) []byte {
	return file[bytes.LastIndex(file, []byte{byte(t), byte(t >> 8), 4, 0}):][:12]
}

func TestRealEncoder(t *testing.T) {
	for _, arguments := range []string{
		"-compress None TIFF", "-compress LZW TIFF64", "-compress Zip -interlace plane TIFF", "-compress RLE -colors 200 TIFF",
		"-compress JPEG TIFF", "-compress Zstd TIFF", "-compress Group4 TIFF", "-compress Fax TIFF",
		"( +clone ) -compress LZW TIFF",
		"-compress None -define tiff:tile-geometry=64x64 -define tiff:endian=msb -depth 16 TIFF",
	} {
		t.Run(arguments, func(t *testing.T) { formattest.CheckEncoded(t, Format(), formattest.Convert(t, arguments)) })
	}
}

func TestLosslessJPEGOfARealEncoder(t *testing.T) {
	for _, pixels := range []string{"bgr24", "yuvj420p"} {
		stream := formattest.FFmpeg(t, formattest.Film+"-frames 1 -c:v ljpeg -f image2pipe -pix_fmt "+pixels+" -")
		if !parseLosslessJPEG(stream) || parseLosslessJPEG(slices.Delete(stream, 1024, 1536)) {
			t.Errorf("%s: the stream must parse, and must not without a sector", pixels)
		}
	}
}

func TestGroup3WithFillBitsIsCounted(t *testing.T) {
	const line = "\x00\x01\x4d\x9a\x80" // fill, EOL, and a white line of 1728 pixels
	if n, ok := countEOLs(bytes.NewReader(bytes.Repeat([]byte(line), 9)), false); n != 9 || !ok {
		t.Errorf("counted %d of 9 lines, %v", n, ok)
	}
	if _, ok := countEOLs(bytes.NewReader(append([]byte(line), make([]byte, 64)...)), false); ok {
		t.Error("a strip that ends in zeros passed")
	}
}

func TestExifIsNoFile(t *testing.T) {
	for _, file := range samples.Of("jpeg", 1) {
		if _, exif, found := bytes.Cut(file.Data, []byte("Exif\x00\x00")); found {
			if got := conformance.Validate(Format(), exif); got.Status != core.Broken || got.Promising {
				t.Errorf("%s got %+v", file.Name, got)
			}
		}
	}
}

func TestDirectoriesInALoopEnd(t *testing.T) {
	file := sample("plain")
	first := le.Uint32(file[4:])
	le.PutUint32(file[first+2+12*uint32(file[first]):], first)
	formattest.WantWhole(t, Format(), file, make([]byte, 512))
}

func TestDamagedPartsAreDoubted(t *testing.T) {
	for _, c := range []struct {
		name   string
		offset int
		doubt  string
	}{
		{"plain", 4096, "at byte 4096"},
		{"pages", 1024, "does not decode"},
		{"bigtiff-tiles", 1024, "does not decode"},
		{"dng", 4096, "does not decode"},
		{"nef", 40448, "a preview does not decode"},
	} {
		formattest.WantRefused(t, Format(), formattest.Over(sample(c.name), c.offset, formattest.Noise(1, 512)), c.doubt)
	}
}

func TestCameraCodingsAreNamedButDoubted(t *testing.T) {
	nef, orf := sample("nef"), sample("plain")
	le.PutUint32(entry(nef[:1024], compression)[8:], nikonCoding)
	copy(orf, "IIRO")
	entry(orf, bitsPerSample)[4] = 1 // which makes the offset of its values the depth
	le.PutUint32(entry(orf, bitsPerSample)[8:], 16)
	for extension, file := range map[string][]byte{"nef": nef, "orf": orf} {
		got := conformance.Validate(Format(), file)
		if got.Status != core.Complete || got.Doubt == "" || got.Extension != extension || got.ValidatesTo > int64(len(file)) {
			t.Errorf("%s got %+v", extension, got)
		}
	}
}

func TestRW2LengthFollowsFromTheSensor(t *testing.T) {
	file := []byte("IIU\x00\x08\x00\x00\x00\x04\x00")
	for _, field := range [][2]uint32{{2, 280}, {3, 100}, {0x2d, 4}, {0x118, 512}} {
		file = le.AppendUint32(file, field[0]|4<<16)
		file = le.AppendUint64(file, 1|uint64(field[1])<<32)
	}
	got := conformance.Validate(Format(), append(file, make([]byte, 1<<16)...))
	if got.Status != core.Complete || got.Doubt == "" || got.Extension != "rw2" || got.ValidatesTo != 512+2*0x4000 {
		t.Errorf("got %+v", got)
	}
}

func TestBombIsNotDecoded(t *testing.T) {
	file := sample("pages")
	le.PutUint32(entry(file, imageWidth)[8:], maxSide)
	formattest.WantRefused(t, Format(), file, "too large")
}

func TestBigTIFFOver4GiB(t *testing.T) {
	const gap = 5 << 30
	file := sample("bigtiff-tiles")
	first := binary.BigEndian.Uint64(file[8:])
	table := bytes.Clone(file[first:][:8+20*binary.BigEndian.Uint64(file[first:])+8])
	binary.BigEndian.PutUint64(file[8:], uint64(len(file))+gap)
	formattest.WantStreamed(t, Format(), formattest.Looped{Head: file, Body: make([]byte, 1<<20), Times: gap >> 20, Tail: table})
}

func TestAValueThatNothingChecksIsAnOpenEnd(t *testing.T) {
	const private, undefined, size = 0xfde8, 7, 2000
	file := sample("plain")
	field := le.AppendUint32([]byte{private & 0xff, private >> 8, undefined, 0}, size)
	copy(entry(file, photometric), le.AppendUint32(field, uint32(len(file))))
	formattest.WantRefused(t, Format(), append(file, formattest.Noise(1, size)...), "the last sector")
}

func TestDamagedPictureIsMeasured(t *testing.T) {
	formattest.CheckMeasures(t, Format(), samples.Of("tiff", 1)[0].Data, samples.Of("tiff", 2)[0].Data, 4000)
}

func TestPagesAfterADamagedDirectoryAreMeasured(t *testing.T) {
	file := samples.Of("tiff", 1)[1].Data
	const firstType = 2 + 2
	file[le.Uint32(file[4:])+firstType] = 0x7f
	formattest.WantRefused(t, Format(), file, "a directory is malformed")
	formattest.WantMeasured(t, Format(), file, samples.Of("tiff", 2)[1].Data)
}

func TestPrimariesOfAGreyPictureMayBeZero(t *testing.T) {
	for _, primary := range []string{"red", "green", "blue"} {
		formattest.CheckEncoded(t, Format(), formattest.Convert(t, "-"+primary+"-primary 0,0 -colors 200 TIFF"))
	}
}

func TestResolutionsThatLiePastTheEndAreNotTakenFromTheSlack(t *testing.T) {
	const ratioSize = 8
	file := sample("plain")
	for i, replaced := range []ifd.Tag{compression, photometric} {
		field := le.AppendUint16(nil, uint16(xResolution)+uint16(i))
		field = append(field, ifd.Rational, 0, 1, 0, 0, 0)
		copy(entry(file, replaced), le.AppendUint32(field, uint32(len(file)+i*ratioSize)))
	}
	formattest.WantRefused(t, Format(), append(file, make([]byte, 2*ratioSize)...), "the metadata")
}
