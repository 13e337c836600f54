package mkv

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("mkv", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("mkv", 1)) }

func TestSplicesAreNeverValidated(t *testing.T) { formattest.CheckSplices(t, Format()) }

func TestDamageIsNeverValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

func sample(seed uint64, variant int) []byte { return samples.Of("mkv", seed)[variant].Data }

func mark(i id) []byte { return bytes.TrimLeft(binary.BigEndian.AppendUint32(nil, uint32(i)), "\x00") }

func opening(i id, size int64) []byte {
	return binary.BigEndian.AppendUint64(mark(i), uint64(1<<56|size))
}

const unknownSize = 1<<56 - 1

// liveOpening is a recording up to the first block of its one cluster.
func liveOpening() []byte {
	file := sample(1, 1)
	upTo := func(i id) int { return bytes.Index(file, mark(i)) }
	header, tracks := file[:upTo(segmentID)], file[upTo(infoID):upTo(clusterID)]
	return slices.Concat(header, opening(segmentID, unknownSize), tracks, opening(clusterID, unknownSize))
}

func videoBlock(size int) []byte {
	return slices.Concat(opening(simpleBlockID, int64(size+5)), []byte{0x81, 0, 0, 0, 0x86}, formattest.Noise(1, size))
}

func TestALiveRecordingIsWholeOnlyIfItsEndShows(t *testing.T) {
	file := slices.Concat(liveOpening(), videoBlock(900), videoBlock(900))
	formattest.WantWhole(t, Format(), file, make([]byte, 512))
	cut := len(file) - len(file)%core.SectorSize
	formattest.WantRefused(t, Format(), slices.Concat(file[:cut], make([]byte, 2048)), "last sector")
	formattest.WantRefused(t, Format(), slices.Concat(file[:cut], bytes.Repeat([]byte("text"), 512)), "last sector")
}

func TestALiveRecordingThatEndsOnASectorIsDoubted(t *testing.T) {
	file := liveOpening()
	file = append(file, videoBlock(1024-len(file)-len(videoBlock(0)))...)
	formattest.WantRefused(t, Format(), slices.Concat(file, sample(2, 1)), "size is unknown")
}

func TestSlackThatReadsAsAnElementIsNotValidated(t *testing.T) {
	file := slices.Concat(liveOpening(), videoBlock(9), []byte{0xec, 0x82, 7, 7, 0})
	formattest.WantRefused(t, Format(), file, "size is unknown")
}

func TestAWrongIndexIsNoticed(t *testing.T) {
	for words, field := range map[string]id{"SeekHead": seekPositionID, "cue": cueClusterID} {
		file := sample(1, 1)
		head := append(mark(field), 0x10, 0, 0, 4)
		file[bytes.LastIndex(file, head)+len(head)+3]++
		formattest.WantRefused(t, Format(), file, words)
	}
}

func TestOverwrittenFramesAreNoticed(t *testing.T) {
	file := sample(1, 0)
	file[len(file)/2] ^= 1
	formattest.WantRefused(t, Format(), file, "CRC-32")

	file = slices.Concat(liveOpening(), videoBlock(3000), videoBlock(9))
	clear(file[1024:1536])
	formattest.WantRefused(t, Format(), file, "sector of zeros")
}

func TestFramesWithoutACRCAreBlindSpots(t *testing.T) {
	for variant, want := range []int{0, 1} {
		file, v := sample(1, variant), &validator{}
		v.Feed(guest.Bytes(file))
		if got := v.BlindSpots(); len(got) != want {
			t.Errorf("variant %d has the blind spots %v", variant, got)
		}
	}
}

func TestDeepNestingIsBounded(t *testing.T) {
	var tags []byte
	for _, i := range append(slices.Repeat([]id{simpleTagID}, 40), tagID, tagsID) {
		tags = append(opening(i, int64(len(tags))), tags...)
	}
	formattest.WantRefused(t, Format(), append(liveOpening(), tags...), "nest")
}

func TestOver4GiB(t *testing.T) {
	room := append(opening(voidID, 1<<20), make([]byte, 1<<20)...)
	formattest.WantStreamed(t, Format(), formattest.Looped{Head: liveOpening(), Body: room, Times: 4200, Tail: videoBlock(9)})
}

func TestPiecesAreValidatedOnlyUnderACRC(t *testing.T) {
	const block = 2048
	apart := func(file []byte) []byte {
		file = formattest.Padded(file, block)
		return slices.Concat(file[12*block:], file[:3*block], formattest.Noise(1, 2*block), file[3*block:12*block])
	}
	formattest.WantCarved(t, Format(), slices.Concat(apart(sample(1, 0)), apart(sample(1, 1))), block, sample(1, 0))
}

func TestEncoders(t *testing.T) {
	const both = formattest.Film + formattest.Sound + "-fflags +bitexact "
	for arguments, extension := range map[string]string{
		both + "-c:v libx264 -preset ultrafast -f matroska":              "mkv",
		both + "-c:v libx264 -preset ultrafast -f matroska -":            "mkv",
		both + "-c:v libvpx -deadline realtime -crf 63 -qmin 50 -f webm": "webm",
		both + "-c:v libvpx-vp9 -deadline realtime -crf 63 -f webm -":    "webm",
		formattest.Sound + "-c:a flac -f matroska":                       "mka",
	} {
		file := formattest.FFmpeg(t, arguments)
		if got := formattest.WantWhole(t, Format(), file, make([]byte, 512)); got.Extension != extension {
			t.Errorf("%s: extension %q, want %q", arguments, got.Extension, extension)
		}
	}
}
