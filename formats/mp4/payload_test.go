package mp4

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func TestLargeSamplesThatAreNotDecodedAreDoubted(t *testing.T) {
	for _, options := range []string{"-c:v libvpx-vp9 -cpu-used 8 -b:v 2M -an", "-vn -c:a alac", "-vn -c:a libopus -b:a 200k"} {
		file := encode(t, "mp4", options)
		got := conformance.Validate(Format(), file)
		doubted := strings.Contains(got.Doubt, "were not decoded")
		if got.Status != core.Complete || got.ValidatesTo != int64(len(file)) || !doubted {
			t.Errorf("%s: %+v", options, got)
		}
	}
}

func withUnknownBox(size int) []byte {
	return slices.Concat(sample(1, "moov first"), box("uuid", formattest.Noise(1, size)), box("free", make([]byte, 24)))
}

func TestLargeBoxOfUnknownContentIsDoubted(t *testing.T) {
	formattest.WantWhole(t, Format(), withUnknownBox(9000), nil)
	formattest.WantRefused(t, Format(), withUnknownBox(90000), "90000 bytes from")
}

func TestNoBlockOfTheseCodecsCanBeReplaced(t *testing.T) {
	const block = 4096
	for _, options := range []string{
		"-c:v mpeg4 -bf 1 -q 1 -an", "-c:v h263 -q 1 -an", "-c:v mjpeg -q 1 -an",
		"-vn -c:a pcm_s16le", "-vn -c:a pcm_s24be", "-vn -c:a pcm_f32le", "-vn -c:a pcm_s24le -ar 96000",
	} {
		file := encode(t, "mov", options)
		formattest.WantWhole(t, Format(), file, nil)
		for at := block; at+2*block < len(file); at += 2 * block {
			if formattest.Validates(Format(), formattest.Over(file, at, formattest.Noise(1, block))) {
				t.Errorf("%s: noise at byte %d goes unseen", options, at)
			}
		}
	}
}

func TestJoinThatNoTableReachesAcrossIsDoubted(t *testing.T) {
	// split cuts a file before its last box of a kind.
	split := func(file []byte, kind string) (head, tail []byte) {
		at := bytes.LastIndex(file, []byte(kind)) - 4
		return file[:at], file[at:]
	}
	placed := func(seed uint64) []byte {
		return append(sample(seed, "moov first"), box("udta", box("\xa9xyz", fmt.Appendf(nil, "+4%d.85+002.29/", seed)))...)
	}
	for _, c := range []struct {
		before      string
		file, other []byte
		doubted     bool
	}{
		{"udta", placed(1), placed(2), true},
		{"mvhd", sample(1, "moov first"), sample(2, "moov first"), true},
		{"moof", sample(1, "fragmented"), sample(2, "fragmented"), true},
		{"mdat", sample(1, "moov first"), sample(1, "moov first"), false},
		{"moov", sample(1, "moov last"), sample(1, "moov last"), false},
		{"trak", sample(1, "moov last"), sample(1, "moov last"), false},
	} {
		head, _ := split(c.file, c.before)
		_, tail := split(c.other, c.before)
		got := formattest.InPieces(Format(), slices.Concat(head, tail), len(head))
		want := ""
		if c.doubted {
			want = fmt.Sprintf("no check pins down the join at byte %d", len(head))
		}
		if got.Status != core.Complete || got.Doubt != want || c.doubted && got.Confirmed > int64(len(head)) {
			t.Errorf("before %s, at byte %d: %+v", c.before, len(head), got)
		}
	}
}

func TestDamagedMovieIsMeasured(t *testing.T) {
	for _, name := range []string{"moov last", "moov first", "fragmented", "trailing boxes"} {
		t.Run(name, func(t *testing.T) { formattest.CheckMeasures(t, Format(), sample(1, name), sample(2, name), 4000) })
	}
}

func TestLastSampleShowsTheEndWhereTheSlackDoesNot(t *testing.T) {
	file := formattest.Over(sample(1, "moov first"), 4096, formattest.Noise(1, 512))
	disk := append(slices.Clone(file), formattest.Noise(2, 1024)...)
	got, ok := Format().Extent(guest.Bytes(disk))
	if !ok || got != int64(len(file)) {
		t.Errorf("%d bytes have the extent %d, %t", len(file), got, ok)
	}
}

func TestASignOfDamageIsNamedBeforeWhatWasNotDecoded(t *testing.T) {
	file := encode(t, "mov", "-c:v ffv1 -c:a pcm_s16le -movflags +faststart")
	moovLast := encode(t, "mov", "-c:v ffv1 -c:a pcm_s16le")
	formattest.WantRefused(t, Format(), moovLast, "its structure is whole, but")
	clear(file[(len(file)-core.SectorSize)&^(core.SectorSize-1):])
	got := conformance.Validate(Format(), file)
	if got.Doubt == "" || strings.Contains(got.Doubt, "is whole") {
		t.Errorf("a movie that ends in zeros got %+v", got)
	}
}

func TestOnlyTheDoubtAboutUndecodedDataStands(t *testing.T) {
	file := withUnknownBox(90000)
	if got := conformance.Validate(Format(), file); !got.DoubtStands {
		t.Errorf("in one piece: %+v", got)
	}
	if got := formattest.InPieces(Format(), file, len(file)-8*core.SectorSize); got.DoubtStands {
		t.Errorf("with a join: %+v", got)
	}
}
