package mp4

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/testenv"
)

func encode(t *testing.T, extension, options string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "movie."+extension)
	sources := "-v error -f lavfi -i testsrc2=d=0.4:s=176x144 -f lavfi -i anoisesrc=d=0.4:c=pink:seed=1 -threads 1 "
	if out, err := exec.Command(testenv.Tool(t, "ffmpeg", "ffmpeg"), append(strings.Fields(sources+options), path)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return file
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
		{"mp4", x265 + "ctu=32:amp=1:rect=1:tskip=1 -c:a flac -strict -2", core.ByDecode},
		{"mp4", x265 + "tu-intra-depth=3 -pix_fmt yuv422p10le -c:a eac3", core.ByDecode},
		{"mp4", "-c:v libaom-av1 -usage realtime -cpu-used 8 -c:a libopus", core.ByStructure},
		{"mp4", "-c:v libvpx-vp9 -deadline realtime -c:a mp3", core.ByStructure},
		{"mov", "-c:v prores -c:a alac", core.ByStructure},
		{"mov", "-c:v mjpeg -c:a pcm_s16le", core.ByStructure},
		{"3gp", "-c:v h263 -c:a aac", core.ByStructure},
	} {
		t.Run(c.options, func(t *testing.T) {
			file := encode(t, c.extension, c.options)
			got := conformance.Validate(Format(), append(slices.Clone(file), noise(1, 600)...))
			if !accepted(got) || got.ValidatesTo != int64(len(file)) || got.Extension != c.extension || got.Evidence != c.evidence {
				t.Fatalf("%d bytes: %+v", len(file), got)
			}
			for at := 4 * core.SectorSize; c.evidence == core.ByDecode && at < len(file); at += 13 * core.SectorSize {
				damaged := slices.Clone(file)
				copy(damaged[at:], noise(uint64(at), core.SectorSize))
				if accepted(conformance.Validate(Format(), damaged)) {
					t.Errorf("a sector of noise at byte %d goes unseen", at)
				}
			}
		})
	}
}

func TestVideoOfFFmpegInThreePieces(t *testing.T) {
	file := encode(t, "mp4", "-crf 12")
	p := cut(file, 7, 30)
	wantValidated(t, scatter(p[2], p[0], p[1]), file)
}
