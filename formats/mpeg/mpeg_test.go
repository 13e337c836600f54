package mpeg

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("mpeg", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("mpeg", 1)) }

func TestDamageIsNeverValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

const packSize = 2048

func sample(seed uint64, variant int) []byte { return samples.Of("mpeg", seed)[variant].Data }

// checkEveryPack holds that a file is not validated if it ends early, starts late or lacks a pack.
func checkEveryPack(t *testing.T, file []byte) {
	t.Helper()
	for at := packSize; at < len(file); at += packSize {
		damaged := map[string][]byte{"ends": file[:at]}
		if isNavigation := string(file[at+1024:][:codeSize]) == startPrefix+"\xbf"; !isNavigation {
			damaged["lacks a pack"] = slices.Concat(file[:at], file[at+packSize:])
		}
		if startsFile(file[at:]) {
			damaged["starts"] = file[at:]
		}
		for name, data := range damaged {
			if got := conformance.Validate(Format(), slices.Concat(data, make([]byte, 512))); formattest.Validated(got) {
				t.Errorf("a file of %d bytes that %s at %d got %+v", len(file), name, at, got)
			}
		}
	}
}

func TestNoPartIsCalledAWholeFile(t *testing.T) {
	for variant := range 3 {
		checkEveryPack(t, sample(1, variant))
	}
}

func TestAdjacentFilesAreNotMerged(t *testing.T) {
	a, b := sample(1, 0), sample(2, 0)
	formattest.WantCarved(t, Format(), slices.Concat(a, b, make([]byte, 4096)), 512, a, b)
}

func TestLostPaddingShowsALostLastSector(t *testing.T) {
	file := sample(1, 0)
	clear(file[len(file)-core.SectorSize:])
	formattest.WantRefused(t, Format(), file, "")
}

func TestNoiseInsideAVideoPacketIsNoticed(t *testing.T) {
	file := sample(1, 1)
	copy(file[3*packSize+512:], formattest.Noise(1, 512))
	formattest.WantRefused(t, Format(), file, "does not decode")
}

func TestASliceWithoutEndIsBounded(t *testing.T) {
	packet := append([]byte{0, 0, 1, firstVideo, 0xff, 0xff, 0x0f}, bytes.Repeat([]byte{0x55}, 0xfffe)...)
	formattest.WantRefused(t, Format(), slices.Concat(sample(1, 1)[:packSize], bytes.Repeat(packet, 130)), "8 MiB")
}

func TestOver4GiB(t *testing.T) {
	file := sample(1, 3)
	filler := append([]byte{0, 0, 1, paddingStream, 0xff, 0xff}, bytes.Repeat([]byte{0xff}, 0xffff)...)
	image := formattest.Looped{Head: file[:packSize], Body: filler, Times: 70_000, Tail: file[packSize:]}
	formattest.WantStreamed(t, Format(), image)
}

func TestALargePacketThatNothingChecksIsDoubted(t *testing.T) {
	file := sample(1, 3)
	packet := append([]byte{0, 0, 1, privateStream2, 0x20, 0}, formattest.Noise(1, 0x2000)...)
	formattest.WantRefused(t, Format(), slices.Concat(file[:packSize], packet, file[packSize:]), "not decoded")
}

func TestALateClockNeedsATimeCodeThatCountsFromZero(t *testing.T) {
	const late = formattest.Film + formattest.Sound + "-c:v mpeg2video -output_ts_offset 600 "
	for _, container := range []string{"vob", "dvd"} {
		file := formattest.FFmpeg(t, late+"-f "+container)
		formattest.WantWhole(t, Format(), file, file)
		checkEveryPack(t, file)
	}
	formattest.WantRefused(t, Format(), formattest.FFmpeg(t, late+"-g 100 -f vob"), "never seen to count")

	stuck := formattest.FFmpeg(t, late+"-f vob")
	groups := bytes.SplitAfter(stuck, []byte(startPrefix+"\xb8"))
	copy(groups[2], groups[1][:4])
	for _, file := range [][]byte{stuck, formattest.FFmpeg(t, late+"-timecode 00:10:00:00 -f vob")} {
		if got := conformance.Validate(Format(), file); got.Promising {
			t.Errorf("what may be the middle of a file got %+v", got)
		}
	}
}

func TestOnlyASliceTiesAJoin(t *testing.T) {
	// Each group of a DVD starts in a pack of its own, so that another film can go on from there.
	const dvd = "-c:v mpeg2video -q:v 2 -f dvd"
	one, other := formattest.FFmpeg(t, formattest.Film+dvd), formattest.FFmpeg(t, formattest.Film+"-vf hflip "+dvd)
	secondGroup := func(file []byte) int {
		return (packSize + bytes.Index(file[packSize:], []byte(startPrefix+"\xbf"))) &^ (packSize - 1)
	}
	join := secondGroup(one)
	got := formattest.InPieces(Format(), slices.Concat(one[:join], other[secondGroup(other):]), join)
	if got.Status != core.Complete || !strings.Contains(got.Doubt, "join") || got.Confirmed != int64(join) {
		t.Errorf("two films, spliced at %d: %+v", join, got)
	}
	if got := formattest.InPieces(Format(), one, 2*packSize, 3*packSize+512); !formattest.Validated(got) {
		t.Errorf("joins in slices: %+v", got)
	}
	if got := formattest.InPieces(Format(), sample(1, 0), packSize, 2*packSize); got.Confirmed != packSize {
		t.Errorf("joins around a pack of sound: %+v", got)
	}
}

func TestPacksOfSeveralPacketsAreMeasured(t *testing.T) {
	file := formattest.FFmpeg(t, formattest.Film+formattest.Sound+"-q:v 1 -qmin 1 -f mpeg")
	for at := 2 * packSize; at < len(file)/2; at += packSize {
		formattest.WantMeasured(t, Format(), formattest.Over(file, at, make([]byte, packSize)), file)
	}
}

func TestExtent(t *testing.T) {
	const headers = 32 // of the pack and the system
	formattest.WantUnmeasured(t, Format(), sample(1, 0)[:headers])
	const soundAt = 7 * packSize
	formattest.WantMeasured(t, Format(), formattest.Over(sample(1, 0), soundAt, make([]byte, packSize)), nil)
	for variant := range 4 {
		for _, at := range []int{3 * packSize, 3*packSize + 700} {
			formattest.CheckMeasures(t, Format(), sample(1, variant), sample(2, variant), at)
		}
	}
}

func TestEncoders(t *testing.T) {
	const both = formattest.Film + formattest.Sound
	for name, arguments := range map[string]string{
		"MPEG-1":     both + "-bf 2 -q:v 1 -qmin 1 -f mpeg",
		"interlaced": both + "-c:v mpeg2video -bf 2 -flags +ilme+ildct -intra_vlc 1 -pix_fmt yuv422p -q:v 2 -f vob",
		"DVD":        both + "-c:v mpeg2video -c:a ac3 -f dvd",
		"silent DVD": formattest.Film + "-c:v mpeg2video -f dvd",
	} {
		t.Run(name, func(t *testing.T) {
			file := formattest.FFmpeg(t, arguments)
			formattest.WantWhole(t, Format(), file, file)
			checkEveryPack(t, file)
		})
	}
	formattest.WantWhole(t, Format(), formattest.FFmpeg(t, both+"-target pal-vcd"), make([]byte, 512))
	formattest.WantRefused(t, Format(), formattest.FFmpeg(t, both+"-c:a pcm_s16be -f vob"), "not checked")
}

func TestSoundWithoutVideoIsDoubted(t *testing.T) {
	formattest.WantRefused(t, Format(), formattest.FFmpeg(t, formattest.Sound+"-f mpeg"), "no video")
}

func TestForeignBitsInASoundFrameAreNoticed(t *testing.T) {
	for _, c := range []struct {
		options string
		stream  byte
	}{
		{"-ac 2 -b:a 192k -ar 44100", firstAudio},
		{"-ac 2 -b:a 64k -ar 32000", firstAudio},
		{"-b:a 64k -ar 24000", firstAudio},
		{"-c:a libtwolame -ac 2 -mode joint_stereo -b:a 128k -error_protection 1", firstAudio},
		{"-c:a ac3", privateStream1},
	} {
		t.Run(c.options, func(t *testing.T) {
			t.Parallel()
			file := formattest.FFmpeg(t, formattest.Film+formattest.Sound+c.options+" -f mpeg")
			formattest.WantWhole(t, Format(), file, nil)
			inFirstFrame := bytes.Index(file, append([]byte(startPrefix), c.stream)) + 100
			spoiled := formattest.Over(file, inFirstFrame, bytes.Repeat([]byte{0xff}, 64))
			formattest.WantRefused(t, Format(), spoiled, "sound frame is damaged")
		})
	}
}
