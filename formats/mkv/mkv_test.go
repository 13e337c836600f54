package mkv

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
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

func wrap(i id, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return append(opening(i, int64(len(body))), body...)
}

// fileOf returns a file without CRC-32 elements, with a track of a codec, a block of it, and further children.
func fileOf(codecName string, block []byte, children ...[]byte) []byte {
	tracks := wrap(tracksID, wrap(trackEntryID, wrap(trackNumberID, []byte{1}), wrap(codecID, []byte(codecName))))
	cluster := wrap(clusterID, wrap(simpleBlockID, []byte{0x81, 0, 0}, block))
	header := wrap(ebmlID, wrap(docTypeID, []byte("matroska")))
	return append(header, wrap(segmentID, slices.Concat(children...), tracks, cluster)...)
}

const sharpFilm = "-f lavfi -i testsrc2=s=176x144:d=0.2,noise=c0s=30:c0f=t -threads 1 "

func TestLargeFramesWithoutACRCAreDecodedOrDoubted(t *testing.T) {
	for _, encoder := range []string{"libvpx -b:v 5M", "libvpx-vp9 -b:v 5M", "mpeg4 -q:v 1"} {
		arguments := sharpFilm + "-deadline realtime -c:v " + encoder + " -f matroska"
		formattest.WantWhole(t, Format(), formattest.FFmpeg(t, arguments), nil)
		formattest.WantRefused(t, Format(), formattest.FFmpeg(t, arguments+" -write_crc32 0"), "not decoded")
	}
	for _, encoder := range []string{"libx264 -qp 20", "libx265 -x265-params log-level=0:pools=1:qp=20:info=0", "mjpeg -q:v 2"} {
		file := formattest.FFmpeg(t, sharpFilm+"-c:v "+encoder+" -write_crc32 0 -f matroska")
		formattest.WantWhole(t, Format(), file, nil)
		const at = 4096
		got := conformance.Validate(Format(), formattest.Over(file, at, formattest.Noise(1, core.SectorSize)))
		if !strings.Contains(got.Doubt, "is damaged") || got.ValidatesTo != int64(len(file)) || got.Confirmed > at {
			t.Errorf("%s, with a sector of noise: %+v", encoder, got)
		}
	}
}

func TestEachLacedFrameIsChecked(t *testing.T) {
	const size, count = 1792, 3
	frames := formattest.FFmpeg(t, formattest.Sound+"-b:a 448k -f ac3")[:count*size]
	xiphSize := append(bytes.Repeat([]byte{255}, size/255), size%255)
	for _, table := range [][]byte{
		{fixedLacing << 1, count - 1},
		slices.Concat([]byte{xiphLacing << 1, count - 1}, xiphSize, xiphSize),
		{ebmlLacing << 1, count - 1, 0x40 | size>>8, size & 255, 0xbf},
	} {
		block := slices.Concat(table, frames)
		formattest.WantWhole(t, Format(), fileOf("A_AC3", block), nil)
		formattest.WantRefused(t, Format(), fileOf("A_DTS", block), "not decoded")
		formattest.WantRefused(t, Format(), fileOf("A_AC3", block[:len(table)+size]), "lacing")
		block[len(block)/2] ^= 1
		formattest.WantRefused(t, Format(), fileOf("A_AC3", block), "CRC")
	}
}

func TestAttachmentsWithoutACRCAreCheckedOrDoubted(t *testing.T) {
	with := func(data []byte) []byte {
		return fileOf("A_OPUS", []byte{0, 1}, wrap(attachmentsID, wrap(attachedFileID, wrap(fileDataID, data))))
	}
	formattest.WantRefused(t, Format(), with(formattest.Noise(1, 9000)), "not decoded")
	for _, format := range []string{"jpeg", "png"} {
		cover := samples.Of(format, 1)[0].Data
		formattest.WantWhole(t, Format(), with(cover), nil)
		formattest.WantRefused(t, Format(), with(formattest.Over(cover, len(cover)/2, formattest.Noise(1, 512))), "damaged")
	}
}

func TestAnUnknownElementMustBeAnnounced(t *testing.T) {
	const divX id = 0x2ad1d3
	head := func(position int) []byte {
		return wrap(seekHeadID, wrap(seekID, wrap(seekTargetID, mark(divX)), wrap(seekPositionID, []byte{byte(position)})))
	}
	stranger, position := wrap(divX, []byte("of a maker's own")), len(head(0))
	formattest.WantWhole(t, Format(), fileOf("A_OPUS", []byte{0, 1}, head(position), stranger), nil)
	formattest.WantRefused(t, Format(), fileOf("A_OPUS", []byte{0, 1}, head(position+1), stranger), "no element")
}

func TestNothingIsConfirmedPastAnUntiedJoin(t *testing.T) {
	for variant, tied := range []bool{true, false} {
		const join = 4096
		got := formattest.InPieces(Format(), sample(1, variant), join)
		named := got.Confirmed == join && strings.Contains(got.Doubt, "join at byte 4096")
		if formattest.Validated(got) != tied || named == tied {
			t.Errorf("variant %d: %+v", variant, got)
		}
	}
}

func TestExtent(t *testing.T) {
	for variant := range 2 {
		file := sample(1, variant)
		cluster := bytes.LastIndex(file, mark(clusterID))
		formattest.WantMeasured(t, Format(), formattest.Over(file, cluster+200, []byte{^file[cluster+200]}), file)
		formattest.WantMeasured(t, Format(), formattest.Over(file, cluster&^(core.SectorSize-1), formattest.Noise(1, 1024)), file)
		formattest.WantUnmeasured(t, Format(), slices.Concat(file[:8192], sample(2, variant), sample(3, variant)))
		formattest.WantUnmeasured(t, Format(), slices.Concat(file[:8192], sample(2, variant)[8192:], sample(3, variant)))
	}
	formattest.WantUnmeasured(t, Format(), append(liveOpening(), videoBlock(900)...))
}
