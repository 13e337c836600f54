package avi

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/riff"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("avi", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("avi", 1)) }

func TestDamageIsNeverValidated(t *testing.T) {
	formattest.CheckCuts(t, Format(), samples.Of("avi", 1))
}

func TestRealEncoder(t *testing.T) {
	for _, codecs := range []string{
		"mjpeg -c:a pcm_s16le", "mpeg4 -c:a mp3", "libx264 -c:a aac", "libxvid -q 1 -c:a ac3",
		"rawvideo -pix_fmt bgr24 -an", "rawvideo -pix_fmt yuyv422 -an",
	} {
		t.Run(codecs, func(t *testing.T) {
			formattest.CheckEncoded(t, Format(), formattest.FFmpeg(t, formattest.Film+formattest.Sound+"-f avi -c:v "+codecs))
		})
	}
}

func TestUnclosedRecordingIsFollowed(t *testing.T) {
	file := formattest.FFmpeg(t, formattest.Film+"-f avi -")
	got := conformance.Validate(Format(), append(file, make([]byte, 4096)...))
	if got.Status != core.Broken || !got.Promising || got.ValidatesTo < int64(len(file)) {
		t.Errorf("%d bytes got %+v", len(file), got)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	old, other, openDML := samples.Of("avi", 1)[0].Data, samples.Of("avi", 2)[0].Data, samples.Of("avi", 1)[1].Data
	index := func(file []byte) int { return bytes.LastIndex(file, []byte("idx1")) }
	second, entry := bytes.Index(openDML, []byte("AVIX"))-8, len(openDML)-8
	formattest.WantRefused(t, Format(), formattest.Over(old, index(old), other[index(other):]), misplaced)
	formattest.WantRefused(t, Format(), formattest.Over(old, 1024, formattest.Noise(1, 512)), "does not decode")
	formattest.WantRefused(t, Format(), formattest.Over(openDML, second, make([]byte, len(openDML)-second)), "where one is due")
	formattest.WantRefused(t, Format(), formattest.Over(openDML, entry, []byte{openDML[entry] + 2}), misplaced)
}

func TestIndexMayCountFromTheStart(t *testing.T) {
	file := samples.Of("avi", 1)[0].Data
	movie := uint32(bytes.Index(file, []byte("movi")))
	for entry := range slices.Chunk(file[bytes.LastIndex(file, []byte("idx1"))+8:], oldEntrySize) {
		binary.LittleEndian.PutUint32(entry[8:], binary.LittleEndian.Uint32(entry[8:])+movie)
	}
	formattest.WantWhole(t, Format(), file, make([]byte, 512))
}

func TestNoSectorOfH264OrAACCanBeReplaced(t *testing.T) {
	file := formattest.FFmpeg(t, formattest.Film+formattest.Sound+"-f avi -c:v libx264 -c:a aac")
	const settings = 1024 // x264 starts with a text of them
	for at := (bytes.Index(file, []byte("movi")) + 2*settings) &^ 511; at < len(file); at += 512 {
		if formattest.Validates(Format(), formattest.Over(file, at, formattest.Noise(1, 512))) {
			t.Errorf("validated with noise at byte %d", at)
		}
	}
}

func TestDeepNestingIsRefused(t *testing.T) {
	file := []byte("RIFF\x00\x00\x01\x00AVI ")
	for size := uint32(1<<16 - 12); size > 1<<15; size -= 12 {
		file = append(binary.LittleEndian.AppendUint32(append(file, "LIST"...), size), "rec "...)
	}
	formattest.WantRefused(t, Format(), file, "too deep")
}

func TestOver4GiB(t *testing.T) {
	const size = 1 << 30
	// Without a super index, the odml list alone says that more RIFF chunks may follow.
	head := samples.Of("avi", 1)[1].Data
	head = head[:bytes.Index(head, []byte("AVIX"))-8]
	index := bytes.Index(head, []byte("indx"))
	copy(head[index:], "LIST")
	copy(head[index+8:], "odmlJUNK\x2c\x00\x00\x00")
	opening := binary.LittleEndian.AppendUint32([]byte("RIFF"), size-8)
	opening = binary.LittleEndian.AppendUint32(append(opening, "AVIXvedt"...), size-20)
	image := formattest.Looped{Head: slices.Concat(head, opening), Body: make([]byte, 1<<20), Times: size >> 20}
	content := core.NewBlockvector(image, core.Run{Length: int64(len(head))})
	for range 5 {
		content.Append(core.Run{Offset: int64(len(head)), Length: size})
	}
	content.End()
	got := Format().NewValidator().Feed(content)
	if got.Status != core.Complete || got.ValidatesTo != int64(len(head))+5*size {
		t.Errorf("got %+v", got)
	}
}

func TestDamagedFilmIsMeasured(t *testing.T) {
	for i, file := range samples.Of("avi", 1) {
		t.Run(file.Name, func(t *testing.T) {
			formattest.CheckMeasures(t, Format(), file.Data, samples.Of("avi", 2)[i].Data, len(file.Data)/3)
		})
	}
}

func TestLargeFramesOfAnUnknownCodecAreDoubted(t *testing.T) {
	formattest.WantRefused(t, Format(), formattest.FFmpeg(t, formattest.Film+"-f avi -c:v huffyuv"), "were not decoded")
}

func TestNoBlockOfMPEG4CanBeReplaced(t *testing.T) {
	const block = 4096
	file := formattest.FFmpeg(t, "-f lavfi -i testsrc2=s=320x240:d=0.3 -f avi -c:v mpeg4 -q 1")
	formattest.WantWhole(t, Format(), file, nil)
	for at := 2 * block; at+block < len(file); at += block {
		for _, other := range [][]byte{formattest.Noise(1, block), file[at-block : at]} {
			if formattest.Validates(Format(), formattest.Over(file, at, other)) {
				t.Errorf("validated with other data at byte %d", at)
			}
		}
	}
}

func TestSyncWordsVouchForALongChunkOfSound(t *testing.T) {
	for options, format := range map[string]riff.WaveFormat{
		"-f ac3 -b:a 192k": {Tag: tagAC3, SampleRate: 44100, ByteRate: 24000},
		"-f mp3 -b:a 128k -id3v2_version 0 -write_xing 0": {Tag: riff.TagMP3, SampleRate: 44100, ByteRate: 15963},
		"-f mp3 -b:a 64k -id3v2_version 0 -write_xing 0":  {Tag: riff.TagMP3, SampleRate: 22050, ByteRate: 8000},
	} {
		sound := formattest.FFmpeg(t, fmt.Sprintf("%s-ar %d %s", formattest.Sound, format.SampleRate, options))[333:]
		c := syncPatternOf(format)
		if !c.holdsIn(sound) || c.holdsIn(formattest.Over(sound, 4096, formattest.Noise(1, 4096))) {
			t.Errorf("%s: the sync words do not tell sound from noise", options)
		}
	}
}

func TestFrameMayEndInFillerBeforeTheNextHeader(t *testing.T) {
	file := formattest.FFmpeg(t, formattest.Film+formattest.Sound+"-f avi -c:v mpeg4 -c:a mp3")
	for at := bytes.Index(file, []byte("movi")) + 4; string(file[at:at+4]) != "idx1"; {
		end := at + 8 + int(binary.LittleEndian.Uint32(file[at+4:]))
		if boundary := end &^ 511; file[at+2] == 'w' && boundary > at+16 {
			clear(file[boundary:end])
		}
		at = end + end&1
	}
	formattest.WantWhole(t, Format(), file, nil)
}
