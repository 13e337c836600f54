package closedcase_test

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"sherd/core"
	"sherd/phases/internal/closedcase"
	"sherd/phases/internal/support/rig"
)

func contents(t *testing.T, dir string) map[string]string {
	all := map[string]string{}
	rig.Must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		all[path] = string(data)
		return err
	}))
	return all
}

func TestAStoppedCaseIsLookedAtWithoutAChange(t *testing.T) {
	whole, split := rig.Sample("jpeg", 1), rig.Sample("png", 2)
	image := rig.Disk(whole, rig.Gapped(split, 2, 3))
	run := rig.Carve(t, image, rig.ContiguousFor())
	before := contents(t, run.Options.Out)

	c, err := closedcase.OpenWithEvidence(run.Options.Options)
	rig.Must(t, err)
	described, err := c.Describe()
	rig.Must(t, err)
	if len(described.Files) != 2 || len(described.Candidates) != 1 {
		t.Fatalf("got %+v", described)
	}
	if got := c.Read(described.Files[0].Runs, 10, 1<<20); !bytes.Equal(got, whole[10:]) {
		t.Errorf("read %d other bytes", len(got))
	}
	half := described.Candidates[0]
	if _, ok := c.Preview(half.Type, half.Runs, 32); !ok {
		t.Error("the candidate has no preview")
	}
	if got, ok := c.Evaluate(half.Type, half.Runs); !ok || got.Whole() {
		t.Errorf("the candidate's own layout gives %+v", got)
	}
	const head, gap = 2 * rig.Block, 3 * rig.Block
	rest := core.Run{Offset: half.Offset + head + gap, Length: int64(len(split)) - head}
	mended := []core.Run{{Offset: half.Offset, Length: head}, rest}
	if got, ok := c.Evaluate(half.Type, mended); !ok || !got.Validates() || !slices.Equal(got.Runs, mended) {
		t.Errorf("the true layout gives %+v", got)
	}
	for name, runs := range map[string][]core.Run{"png": {{Offset: int64(len(image)), Length: 1}}, "jpeg": nil, "other": mended} {
		if _, ok := c.Evaluate(name, runs); ok {
			t.Errorf("%v was evaluated as %s", runs, name)
		}
	}
	if verified, err := c.Verify(t.Context()); err != nil || verified.Files != 2 || len(verified.Faults) > 0 {
		t.Errorf("verify gives %+v, %v", verified, err)
	}
	c.Close()
	if c.Read(mended, 0, 1) != nil {
		t.Error("the evidence is read after Close")
	}
	if !maps.Equal(contents(t, run.Options.Out), before) {
		t.Error("the case has changed")
	}
}
