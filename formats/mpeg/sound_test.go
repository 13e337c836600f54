package mpeg

import (
	"bytes"
	"testing"

	"sherd/formats/internal/formattest"
)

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
