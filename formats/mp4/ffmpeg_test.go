package mp4

import (
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/formats/internal/formattest"
)

func encode(t *testing.T, container, options string) []byte {
	t.Helper()
	const sources = "-f lavfi -i testsrc2=d=0.4:s=176x144 -f lavfi -i anoisesrc=d=0.4:c=pink:seed=1 -threads 1 "
	return formattest.FFmpeg(t, sources+options+" -f "+container)
}

func TestAMovieThatEndsInUncheckedDataIsWholeOnlyIfItsEndShows(t *testing.T) {
	for container, options := range map[string]string{"mov": "-c:a pcm_s16be", "mp4": "-vn -c:a libopus"} {
		file := encode(t, container, options+" -movflags +faststart")
		formattest.WantWhole(t, Format(), file, make([]byte, core.SectorSize))
		lastSector := (len(file) - 1) &^ (core.SectorSize - 1)
		for _, other := range foreign(1024, file)[:3] {
			formattest.WantRefused(t, Format(), slices.Concat(file[:lastSector], other), "last sector")
		}
	}
}

func TestMoviesOfOneConstantRateCannotBeToldApartByTheirEnds(t *testing.T) {
	file := encode(t, "mov", "-vn -c:a pcm_s16be -movflags +faststart")
	formattest.WantRefused(t, Format(), formattest.Padded(file, core.SectorSize), "last sector")
}

func TestFilesOfFFmpeg(t *testing.T) {
	const x265 = "-c:v libx265 -x265-params log-level=0:pools=1:"
	for _, c := range []struct {
		extension, options string
		evidence           core.Evidence
	}{
		{"mp4", "-ac 2", core.ByDecode},
		{"mp4", "-profile:v baseline -ar 22050 -movflags frag_keyframe+empty_moov -g 4", core.ByDecode},
		{"mp4", "-pix_fmt yuv444p -partitions all -slices 2 -ar 8000 -movflags +faststart", core.ByDecode},
		{"mov", "-pix_fmt yuv422p10le -c:a ac3", core.ByDecode},
		{"mp4", "-pix_fmt yuv422p10le -coder cavlc -channel_layout quad", core.ByDecode},
		{"mp4", x265 + "ctu=32:amp=1:rect=1:tskip=1 -c:a flac -strict -2", core.ByDecode},
		{"mp4", x265 + "tu-intra-depth=3 -pix_fmt yuv422p10le -c:a eac3", core.ByDecode},
		{"mp4", "-c:v libaom-av1 -usage realtime -cpu-used 8 -c:a libopus", core.ByStructure},
		{"mp4", "-c:v libvpx-vp9 -deadline realtime -c:a mp3", core.ByStructure},
		{"mov", "-c:v prores -c:a alac", core.ByStructure},
		{"mov", "-c:v mjpeg -c:a pcm_s16le", core.ByStructure},
		{"3gp", "-c:v h263 -c:a aac", core.ByDecode},
	} {
		t.Run(c.options, func(t *testing.T) {
			t.Parallel()
			file := encode(t, c.extension, c.options)
			got := conformance.Validate(Format(), append(slices.Clone(file), formattest.Noise(1, 600)...))
			whole := got.Status == core.Complete && got.ValidatesTo == int64(len(file))
			if !whole || got.Extension != c.extension || got.Evidence != c.evidence {
				t.Fatalf("%d bytes: %+v", len(file), got)
			}
			// How much of a codec that is not decoded lies in a row depends on the encoder.
			if got.Doubt != "" && (c.evidence == core.ByDecode || !strings.Contains(got.Doubt, "not decoded")) {
				t.Errorf("the doubt is %q", got.Doubt)
			}
			for at := 4 * core.SectorSize; c.evidence == core.ByDecode && at < len(file); at += 13 * core.SectorSize {
				if formattest.Validates(Format(), formattest.Over(file, at, formattest.Noise(byte(at>>9), core.SectorSize))) {
					t.Errorf("a sector of noise at byte %d goes unseen", at)
				}
			}
		})
	}
}

func TestInterlacedH264AndPredictedAACAreDecoded(t *testing.T) {
	// Motion between the fields makes the encoder mix pairs of fields with pairs of frames.
	const film = "-f lavfi -i testsrc2=d=0.5:s=128x96:r=30,scroll=h=0.02,noise=c0s=9:c0f=t,tinterlace=interleave_top " +
		"-threads 1 -flags +ildct -partitions all -pix_fmt "
	// Only a steady tone is worth predicting.
	const tone = "-f lavfi -i sine=d=0.6 -strict -2 -profile:a aac_main -aac_pred 1 "
	for _, options := range []string{
		film + "yuv420p -qp 4", film + "yuv420p -qp 36 -slices 2", film + "yuv422p -qp 20", film + "yuv444p -qp 12",
		film + "yuv420p -coder cavlc", film + "yuv422p -coder cavlc -qp 40", tone + "-ac 2", tone + "-ar 16000",
	} {
		file := formattest.FFmpeg(t, options+" -f mp4")
		if got := formattest.WantWhole(t, Format(), file, nil); got.Evidence != core.ByDecode {
			t.Errorf("%s: %+v", options, got)
		}
	}
}

func TestVideoOfFFmpegInThreePieces(t *testing.T) {
	file := encode(t, "mp4", "-crf 12")
	p := cut(file, 7, 30)
	wantValidated(t, scatter(p[2], p[0], p[1]), file)
}
