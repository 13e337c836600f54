package mkv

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
		file := sample(1, variant)
		disk := core.MemoryImage(slices.Concat(file[:join], make([]byte, join), file[join:]))
		content := core.NewBlockvector(disk, core.Run{Length: join}, core.Run{Offset: 2 * join, Length: int64(len(file)) - join})
		content.End()
		got := Format().NewValidator().Feed(content)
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
