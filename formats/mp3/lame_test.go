package mp3

import (
	"encoding/binary"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/texture"
)

// runLAME gives data to lame as a file, and returns the file that it writes and its messages.
func runLAME(t *testing.T, data []byte, name, options string) (output []byte, messages string) {
	t.Helper()
	in, out := filepath.Join(t.TempDir(), name), filepath.Join(t.TempDir(), "out")
	if err := os.WriteFile(in, data, 0o600); err != nil {
		t.Fatal(err)
	}
	lame := testenv.Tool(t, "lame", "lame")
	said, err := exec.CommandContext(t.Context(), lame, append(strings.Fields(options), in, out)...).CombinedOutput()
	if err == nil {
		output, err = os.ReadFile(out)
	}
	if err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	return output, string(said)
}

// drumsAndTone is a second of stereo sound with attacks, which call for short blocks.
func drumsAndTone() (pcm []byte) {
	for i, hiss := range seeded.Noise(9, 2*44100) {
		drum := float64(int8(hiss)) * 100 * math.Exp(-float64(i%20000)/1500)
		pcm = binary.LittleEndian.AppendUint16(pcm, uint16(int16(drum+6000*math.Sin(float64(i/2*(1+i%2))/15))))
	}
	return pcm
}

func TestFilesFromLAME(t *testing.T) {
	pcm := drumsAndTone()
	for _, options := range []string{
		"-b 128", "-V 2 --tt title --add-id3v2", "-p -b 192", "-b 64 --resample 22.05",
		"-t -b 320", "-t -V 4", "-t -b 96 --resample 32", "-t -b 128 --resample 48", "-t -p -b 64 --resample 24",
		"-t -m m -b 24 --resample 11.025", "-t -b 24 --resample 8",
	} {
		t.Run(options, func(t *testing.T) {
			want := core.ByChecksum
			if strings.HasPrefix(options, "-t") {
				want, options = core.ByDecode, options+" --tt title --add-id3v2"
			}
			data, _ := runLAME(t, pcm, "in.raw", "-r -q 7 "+options)
			if got := formattest.WantWhole(t, Format(), data, seeded.Noise(4, sector)); got.Evidence != want {
				t.Errorf("evidence %q, want %q", got.Evidence, want)
			}
		})
	}
}

func TestSamplesDecodeToSound(t *testing.T) {
	for _, file := range files {
		pcm, said := runLAME(t, file.Data, "in.mp3", "--decode --quiet -t")
		if len(pcm) < 20_000 || texture.Blank(pcm) || strings.Contains(strings.ToLower(said), "error") {
			t.Errorf("%s decodes to %d bytes: %s", file.Name, len(pcm), said)
		}
	}
}
