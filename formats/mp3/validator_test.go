package mp3

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/jpeg"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/threshold"
)

const sector = core.SectorSize

var files = samples.Of("mp3", 1)

func sample(name string) []byte { return slices.Clone(song(1, name)) }

func validate(parts ...[]byte) core.Verdict {
	return conformance.Validate(Format(), slices.Concat(parts...))
}

func TestConformance(t *testing.T) { conformance.Check(t, Format(), files) }

func FuzzValidator(f *testing.F) {
	large := func(s samples.Sample) bool { return len(s.Data) > 16<<10 }
	conformance.Fuzz(f, Format(), slices.DeleteFunc(slices.Clone(files), large))
}

func TestEverySeedGivesWholeFiles(t *testing.T) {
	for seed := range uint64(20) {
		for _, file := range samples.Of("mp3", seed) {
			formattest.WantWhole(t, Format(), file.Data, seeded.Noise(seed, sector))
			if !hasPrefix(file.Data, "ID3") && !startsStream(file.Data[:sector]) {
				t.Fatalf("%s is not discovered", file.Name)
			}
		}
	}
}

func TestEvidenceNamesTheCheck(t *testing.T) {
	for name, want := range map[string]core.Evidence{
		"tagged": core.ByChecksum, "ffmpeg-mono": core.ByChecksum, "xing": core.ByDecode, "bare": core.ByDecode,
	} {
		if got := validate(sample(name)).Evidence; got != want {
			t.Errorf("%s: %q, want %q", name, got, want)
		}
	}
}

func TestStreamCutAtAnySectorIsNotValidated(t *testing.T) {
	for _, file := range files {
		for cut := sector; cut < len(file.Data); cut += sector {
			for _, rest := range [][]byte{make([]byte, 4096), seeded.Noise(uint64(cut/sector), 4096)} {
				got := validate(file.Data[:cut], rest)
				if formattest.Validated(got) || cut >= 8*sector && !got.Promising {
					t.Fatalf("%s cut at %d of %d: %+v", file.Name, cut, len(file.Data), got)
				}
			}
		}
	}
}

func TestLostOrForeignSectorIsNoticed(t *testing.T) {
	for _, file := range files[1:] {
		for at := sector; at+2*sector < len(file.Data); at += sector {
			lost := validate(file.Data[:at], file.Data[at+sector:])
			foreign := validate(formattest.Over(file.Data, at, seeded.Noise(1, sector)))
			if formattest.Validated(lost) || formattest.Validated(foreign) {
				t.Fatalf("%s: damage at %d passes", file.Name, at)
			}
		}
	}
}

func TestChangedBitFailsTheMusicCRC(t *testing.T) {
	data := sample("vbr")
	data[len(data)-1] ^= 1
	if got := validate(data); got.Status != core.Complete || got.Doubt == "" || got.ValidatesTo != int64(len(data)) {
		t.Fatalf("%+v", got)
	}
}

func TestPieceFromTheMiddleIsRefused(t *testing.T) {
	data, pieces := sample("bare"), 0
	for at := range len(data) - sector {
		if at > 0 && bytes.HasPrefix(data[at:], data[:headerSize]) {
			pieces++
			if got := validate(data[at:]); startsStream(data[at:]) || got.Status != core.Broken || got.Promising {
				t.Fatalf("from %d: %+v", at, got)
			}
		}
	}
	if pieces == 0 {
		t.Fatal("no frame found")
	}
}

func TestNextSongIsNotSwallowed(t *testing.T) {
	for _, name := range []string{"vbr", "bare", "tagged"} {
		data := sample(name)
		formattest.WantWhole(t, Format(), data, append(make([]byte, toBoundary(int64(len(data)))), data...))
	}
}

func TestJoinNeedsACheckAcrossIt(t *testing.T) {
	for _, c := range []struct {
		name string
		join int
		want bool
	}{{"tagged", 8 * sector, true}, {"tagged", sector, false}, {"xing", 8 * sector, true}, {"id3v2.2", sector, false}} {
		got := formattest.InPieces(Format(), sample(c.name), c.join)
		if got.Status != core.Complete || formattest.Validated(got) != c.want {
			t.Errorf("%s joined at %d: %+v", c.name, c.join, got)
		} else if !c.want && (got.Confirmed > int64(c.join) || !strings.Contains(got.Doubt, fmt.Sprint("byte ", c.join))) {
			t.Errorf("%s is confirmed past the join at %d, or does not name it: %+v", c.name, c.join, got)
		}
	}
}

func TestJoinInPaddingIsDoubted(t *testing.T) {
	const frames, frameSize, afterSideInfo = 40, 417, 36 // of silence in stereo, at 128 kbit/s and 44.1 kHz
	data := bytes.Repeat(append([]byte{0xff, 0xfb, 0x90, 0}, make([]byte, frameSize-headerSize)...), 1+frames)
	copy(data[afterSideInfo:], binary.BigEndian.AppendUint32([]byte("Xing\x00\x00\x00\x01"), frames))
	for join, want := range map[int]bool{20 * frameSize: true, 20*frameSize + 200: false} {
		if got := formattest.InPieces(Format(), data, join); got.Status != core.Complete || formattest.Validated(got) != want {
			t.Errorf("joined at %d: %+v", join, got)
		}
	}
}

func TestOverwrittenJPEGCoverIsNoticed(t *testing.T) {
	var body bytes.Buffer
	body.WriteString("\x00image/jpeg\x00\x03\x00")
	cover := &image.Gray{Pix: seeded.Noise(1, 200*200), Stride: 200, Rect: image.Rect(0, 0, 200, 200)}
	if err := jpeg.Encode(&body, cover, nil); err != nil {
		t.Fatal(err)
	}
	if checked, intact := checkPicture(body.Bytes()); !checked || !intact {
		t.Fatal("a whole picture is refused")
	}
	for _, damage := range [][]byte{seeded.Noise(2, 4096), make([]byte, 4096)} {
		if _, intact := checkPicture(slices.Concat(body.Bytes()[:4096], damage, body.Bytes()[8192:])); intact {
			t.Error("an overwritten picture passes")
		}
	}
}

func TestVeryShortSoundIsKeptInDoubt(t *testing.T) {
	silence := func(header string, size int) []byte { return append([]byte(header), make([]byte, size-len(header))...) }
	pair := slices.Concat(silence("\xff\xfb\x90", 417), silence("\xff\xfb\xb0", 626))
	data := bytes.Repeat(pair, 2)
	for _, slack := range [][]byte{make([]byte, 4096), seeded.Noise(1, 4096)} {
		wantOnly(t, carve(t, 4096, slices.Concat(data, slack)), core.Promising, data)
		if got := validate(pair, slack); got.Status != core.Broken || got.Promising {
			t.Errorf("two frames: %+v", got)
		}
	}
}

// tagWith returns an ID3v2.3 tag of one frame.
func tagWith(id string, body []byte, unsynchronised bool) []byte {
	frame, flags := slices.Concat([]byte(id), binary.BigEndian.AppendUint32(nil, uint32(len(body))), []byte{0, 0}, body), byte(0)
	if unsynchronised {
		frame, flags = bytes.ReplaceAll(frame, []byte{0xff}, []byte{0xff, 0}), 0x80
	}
	n := len(frame)
	return append([]byte{'I', 'D', '3', 3, 0, flags, 0, byte(n >> 14), byte(n >> 7 & 127), byte(n & 127)}, frame...)
}

func TestUnsynchronisedCoverIsChecked(t *testing.T) {
	cover := slices.Concat([]byte("\x00image/png\x00\x03\x00"), samples.Of("png", 1)[0].Data)
	data := slices.Concat(tagWith("APIC", cover, true), sample("vbr"))
	formattest.WantWhole(t, Format(), data, nil)
	if got := validate(formattest.Over(data, 8*sector, seeded.Noise(1, sector))); got.Doubt != malformedTag {
		t.Errorf("with an overwritten sector: %+v", got)
	}
}

func TestLargeUncheckedTagItemIsDoubted(t *testing.T) {
	formattest.WantWhole(t, Format(), slices.Concat(tagWith("GEOB", seeded.Noise(1, 5000), false), sample("vbr")), nil)
	const large = threshold.MP3UncheckedBytes
	item := slices.Concat(binary.LittleEndian.AppendUint64(nil, large), []byte("Data\x00"), seeded.Noise(1, large))
	footer := []byte(apeMarker)
	for _, field := range []int{2000, len(item) + apeHeadSize, 1, 0, 0, 0} {
		footer = binary.LittleEndian.AppendUint32(footer, uint32(field))
	}
	leading := tagWith("GEOB", seeded.Noise(1, large), false)
	formattest.WantRefused(t, Format(), slices.Concat(leading, sample("vbr")), "nothing checks")
	formattest.WantRefused(t, Format(), slices.Concat(sample("vbr"), item, footer), "nothing checks")
}

func TestNoiseAfterASignatureIsNotPromising(t *testing.T) {
	data := seeded.Noise(3, 1<<20)
	for at := 0; at < len(data)-4096; at += 64 {
		for _, signature := range []string{"ID3", "\xff\xfb\x90\x00\x00\x00", "\xff\xe3\x30\xc0\x00"} {
			if got := validate([]byte(signature), data[at:at+2048]); got.Promising {
				t.Fatalf("at %d: %+v", at, got)
			}
		}
	}
}

func BenchmarkValidate(b *testing.B) {
	for _, name := range []string{"tagged", "bare"} {
		b.Run(name, func(b *testing.B) {
			content := guest.Bytes(sample(name))
			b.SetBytes(content.Len())
			for b.Loop() {
				(&validator{}).Feed(content)
			}
		})
	}
}

func TestDataWithAShortRunIsNoPadding(t *testing.T) {
	if !isPadding(append([]byte("LAME3.100"), bytes.Repeat([]byte{0xaa}, 90)...)) || !isPadding([]byte("LA")) {
		t.Error("an encoder's filling is refused")
	}
	if isPadding(slices.Concat(seeded.Noise(1, 50), make([]byte, 5), seeded.Noise(2, 50))) || isPadding([]byte{1, 2, 3}) {
		t.Error("data passes for padding")
	}
}
