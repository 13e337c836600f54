package endtoend

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"sherd/checkpoint"
	"sherd/phases"
)

// frozenCases were written by the first release, and must open in every later one. Never write them anew.
const frozenCases = "../../../checkpoint/testdata/"

func TestAVersion1CaseStillResumes(t *testing.T) {
	c := frozenCase(t, os.DirFS(frozenCases+"v1"))
	c.expectQuiet("F1, pass", "inspect", "case")
	c.expectQuiet("from the checkpoint", "resume", "case", "--image", "disk.img", "--budget", "0")
	c.expectOriginals("case")
}

// The disk has eleven formats in three pieces each. "parked" stopped with a search under way for ten of its candidates.
func TestVersion1CasesOfEveryStageResumeAndVerify(t *testing.T) {
	for _, test := range []struct{ dir, stage, resumed string }{
		{"survey", "survey, pass", "reading the image"},
		{"parked", "F1, pass", "from the checkpoint"},
		{"finished", "done, pass", "nothing to resume"},
	} {
		t.Run(test.dir, func(t *testing.T) {
			t.Parallel()
			archive, err := zip.OpenReader(frozenCases + "v1-stages.zip")
			must(t, err)
			defer archive.Close()
			c := frozenCase(t, archive)
			c.expectQuiet(test.stage, "inspect", test.dir)
			c.expectQuiet("Faults: 0", "verify", test.dir, "--image", "disk.img")
			c.expectQuiet(test.resumed, "resume", test.dir, "--image", "disk.img")
			c.expectQuiet("Faults: 0", "verify", test.dir, "--image", "disk.img")
			c.expectOriginals(test.dir)
		})
	}
}

func frozenCase(t *testing.T, files fs.FS) busyCase {
	c := busyCase{t, t.TempDir()}
	must(t, os.CopyFS(c.dir, files))
	return c
}

// expectQuiet requires that a command succeeds without a warning, and says something.
func (c busyCase) expectQuiet(says string, args ...string) {
	c.Helper()
	got := c.sherd("", args...)
	output := got.stdout + got.stderr
	if got.code != 0 || !strings.Contains(output, says) || strings.Contains(output, "warning") {
		c.Fatalf("%v: %+v", args, got)
	}
}

// expectOriginals requires that every file in originals.sha256 is recovered, and that no other is VALIDATED.
func (c busyCase) expectOriginals(dir string) {
	c.Helper()
	originals, err := os.ReadFile(c.path("originals.sha256"))
	must(c.T, err)
	manifest, err := os.ReadFile(c.path(dir + "/manifest.jsonl"))
	must(c.T, err)
	for _, hash := range strings.Fields(string(originals)) {
		if !bytes.Contains(manifest, []byte(hash)) {
			c.Errorf("%s is not recovered", hash)
		}
	}
	for _, hash := range checkCase(c.T, c.path(dir)) {
		if !bytes.Contains(originals, []byte(hash)) {
			c.Errorf("%s is wrongly VALIDATED", hash)
		}
	}
}

// The first release took this container for a raw disk, as --raw does now, and recorded no such flag.
func TestACaseOnAContainerThatIsNowRefusedStillOpens(t *testing.T) {
	c := newBusyCase(t)
	image, _ := busyDisk()
	must(t, os.WriteFile(c.path("disk.img"), slices.Concat([]byte("ADCRYPT\x00"), make([]byte, 4088), image), 0o600))
	c.expect(1, "carve disk.img --out case", "FTK Imager")
	c.expect(0, "carve disk.img --out case --raw --block-size 4K --budget 1ns")
	store := checkpoint.NewStore(c.path("case/checkpoint"))
	settings, err := checkpoint.ReadSettings[phases.Settings](store)
	must(t, err)
	settings.Raw, settings.Marks = false, nil
	must(t, checkpoint.WriteSettings(store, settings))
	c.expect(0, "verify case", "Faults: 0")
	c.finish("case", resumeArgs...)
}
