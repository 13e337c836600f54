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
	l := frozenLab(t, os.DirFS(frozenCases+"v1"))
	l.expectQuiet("F1, pass", "inspect", "case")
	l.expectQuiet("from the checkpoint", "resume", "case", "--image", "disk.img", "--budget", "0")
	l.expectOriginals("case")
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
			l := frozenLab(t, archive)
			l.expectQuiet(test.stage, "inspect", test.dir)
			l.expectQuiet("Faults: 0", "verify", test.dir, "--image", "disk.img")
			l.expectQuiet(test.resumed, "resume", test.dir, "--image", "disk.img")
			l.expectQuiet("Faults: 0", "verify", test.dir, "--image", "disk.img")
			l.expectOriginals(test.dir)
		})
	}
}

func frozenLab(t *testing.T, files fs.FS) lab {
	l := newLab(t)
	must(t, os.CopyFS(l.dir, files))
	return l
}

// expectQuiet requires that a command succeeds without a warning, and says something.
func (l lab) expectQuiet(says string, args ...string) {
	l.Helper()
	got := l.try(args...)
	output := got.stdout + got.stderr
	if got.code != 0 || !strings.Contains(output, says) || strings.Contains(output, "warning") {
		l.Fatalf("%v: %+v", args, got)
	}
}

// expectOriginals requires that every file in originals.sha256 is recovered, and that no other is VALIDATED.
func (l lab) expectOriginals(dir string) {
	l.Helper()
	originals, manifest := l.contents("originals.sha256"), l.contents(dir+"/manifest.jsonl")
	for _, hash := range strings.Fields(string(originals)) {
		if !bytes.Contains(manifest, []byte(hash)) {
			l.Errorf("%s is not recovered", hash)
		}
	}
	for _, hash := range l.checkCase(dir) {
		if !bytes.Contains(originals, []byte(hash)) {
			l.Errorf("%s is wrongly VALIDATED", hash)
		}
	}
}

// The first release took this container for a raw disk, as --raw does, and recorded no such flag.
func TestACaseOnAContainerThatIsNowRefusedStillOpens(t *testing.T) {
	image, _ := busyDisk()
	l := diskLab(t, slices.Concat([]byte("ADCRYPT\x00"), make([]byte, 4088), image))
	l.expect(1, "carve disk.img --out case", "FTK Imager")
	l.expect(0, "carve disk.img --out case --raw --block-size 4K --budget 1ns")
	store := checkpoint.NewStore(l.path("case/checkpoint"))
	settings, err := checkpoint.ReadSettings[phases.Settings](store)
	must(t, err)
	settings.Raw = false // and the type leaves out the hashes of pages
	must(t, checkpoint.WriteSettings(store, settings))
	l.expect(0, "verify case", "Faults: 0")
	l.finish("case", resumeArgs...)
}
