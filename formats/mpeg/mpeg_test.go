package mpeg

import (
	"bytes"
	"slices"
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
	filler := append([]byte{0, 0, 1, privateStream2, 0xff, 0xff}, make([]byte, 0xffff)...)
	formattest.WantStreamed(t, Format(), formattest.Looped{Head: file[:packSize], Body: filler, Times: 70_000, Tail: file[packSize:]})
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
