package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"strings"
	"testing"
)

// The cases in checkpoint/testdata were written by the first release, and must open in every later one. Never write them anew.

func TestAVersion1CaseStillResumes(t *testing.T) {
	c := frozenCase(t, os.DirFS("checkpoint/testdata/v1"))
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
			archive, err := zip.OpenReader("checkpoint/testdata/v1-stages.zip")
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
