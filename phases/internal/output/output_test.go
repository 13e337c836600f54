package output_test

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/phases"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

// sabotaged calls spoil when the engine asks its last question about a whole file, so between its check and its copy.
type sabotaged struct {
	core.Validator
	spoil func()
}

var _ core.BlindSpotter = sabotaged{}

func (s sabotaged) BlindSpots() []core.Run {
	s.spoil()
	return nil
}

// sabotagedCarve has a PNG file in its second MiB, far from the pages that tell one image from another.
func sabotagedCarve(t *testing.T, spoil func(e *schedule.Run, image *os.File) error) (e *schedule.Run, file []byte, err error) {
	const size = 256 << 20
	file, formats := rig.Sample("png", 1), rig.Only("png")
	var once sync.Once
	var image *os.File
	plain := formats[0].NewValidator
	formats[0].NewValidator = func() core.Validator {
		return sabotaged{plain(), func() { once.Do(func() { err = spoil(e, image) }) }}
	}
	options := rig.WithImage(t, slices.Concat(seeded.Noise(1, sabotagedAt), file), config.Options{Formats: formats, Workers: 1})
	rig.Must(t, os.Chmod(options.Image, 0o600))
	image, openErr := os.OpenFile(options.Image, os.O_WRONLY, 0)
	rig.Must(t, openErr)
	defer image.Close()
	rig.Must(t, errors.Join(image.Truncate(size), os.Chtimes(options.Image, time.Time{}, time.Unix(1e9, 0))))
	e = rig.Open(t, schedule.New, options)
	runErr := e.Carve(t.Context())
	rig.Must(t, err)
	return e, file, runErr
}

const sabotagedAt = evidence.ChunkSize + rig.Block

func listedIn(t *testing.T, e *schedule.Run) []core.Record {
	t.Helper()
	verified, err := phases.Verify(t.Context(), e.Options.Options)
	rig.Must(t, err)
	if len(verified.Faults) > 0 {
		t.Errorf("faults: %+v", verified.Faults)
	}
	stored, err := phases.Inspect(e.Options.Out)
	rig.Must(t, err)
	return stored.Files
}

var lost = core.Run{Offset: sabotagedAt + rig.Block, Length: rig.Block}

func loseABlock(e *schedule.Run, _ *os.File) error {
	e.Image.MarkUnreadable([]core.Run{lost})
	return nil
}

func TestAFileThatFailsBetweenItsCheckAndItsCopyIsPromisingUntilItHeals(t *testing.T) {
	e, file, err := sabotagedCarve(t, loseABlock)
	rig.Must(t, err)
	got := listedIn(t, e)
	if len(got) != 1 || got[0].Status != core.Promising || !evidence.HoldsStandIns(&got[0]) || got[0].Evidence != "" {
		t.Fatalf("got %+v", got)
	}
	e = rig.Resume(t, e.Options.Options).Run
	got = listedIn(t, e)
	if len(got) != 1 || got[0].Status != core.Validated || got[0].Size != int64(len(file)) || e.Unreadable() != nil {
		t.Errorf("got %+v, unreadable %v", got, e.Unreadable())
	}
}

func TestAFileThatIsOverwrittenBetweenItsCheckAndItsCopyStaysPromising(t *testing.T) {
	e, _, err := sabotagedCarve(t, func(_ *schedule.Run, image *os.File) error {
		_, err := image.WriteAt(seeded.Noise(2, rig.Block), sabotagedAt+rig.Block)
		return err
	})
	rig.Must(t, err)
	for range 2 {
		got := listedIn(t, e)
		if len(got) != 1 || got[0].Status != core.Promising || !strings.Contains(got[0].Doubts[0], "have changed") {
			t.Fatalf("got %+v", got)
		}
		e.Options.Reopen = true
		e = rig.Resume(t, e.Options.Options).Run
	}
}

// The first release copied a file without a look at what had failed since its check.
func TestAVALIDATEDFileThatWasFilledWithZerosIsTakenBack(t *testing.T) {
	for _, heals := range []bool{true, false} {
		e, file, err := sabotagedCarve(t, loseABlock)
		rig.Must(t, err)
		record := listedIn(t, e)[0]
		from := filepath.Join(e.Options.Out, record.Path)
		record.Status, record.Doubts = core.Validated, nil
		record.Path = record.CasePath()
		to := filepath.Join(e.Options.Out, record.Path)
		line, err := json.Marshal(record)
		rig.Must(t, errors.Join(err, os.MkdirAll(filepath.Dir(to), 0o700), os.Rename(from, to)))
		rig.Must(t, os.WriteFile(filepath.Join(e.Options.Out, "manifest.jsonl"), append(line, '\n'), 0o600))
		if !heals {
			e.Options.Evidence.RescueMap = filepath.Join(t.TempDir(), "map")
			text := fmt.Appendf(nil, "0 +\n0 %d +\n%d %d +\n", lost.Offset, lost.End(), e.Image.Size()-lost.End())
			rig.Must(t, os.WriteFile(e.Options.Evidence.RescueMap, text, 0o600))
		}
		if verified, err := phases.Verify(t.Context(), e.Options.Options); err != nil || len(verified.Faults) != 1 {
			t.Errorf("heals %v: verify gave %+v, %v", heals, verified, err)
		}
		got := listedIn(t, rig.Resume(t, e.Options.Options).Run)
		want := fmt.Sprintf("%x", sha256.Sum256(file))
		if len(got) != 1 || (got[0].Status == core.Validated) != heals || heals && got[0].SHA256 != want {
			t.Errorf("heals %v: got %+v", heals, got)
		}
	}
}

func TestAnImageThatShrinksOrIsReplacedStopsTheRun(t *testing.T) {
	for kind, spoil := range map[string]func(*schedule.Run, *os.File) error{
		"shrunk": func(_ *schedule.Run, image *os.File) error { return image.Truncate(sabotagedAt + 100) },
		"overwritten": func(e *schedule.Run, image *os.File) error {
			return errors.Join(image.Truncate(0), image.Truncate(e.Image.Size()))
		},
	} {
		e, _, err := sabotagedCarve(t, spoil)
		if err == nil || !strings.Contains(err.Error(), "gone away") {
			t.Errorf("%s: got %v", kind, err)
		}
		stored, err := phases.Inspect(e.Options.Out)
		if err != nil || len(stored.Files) > 0 || stored.Phase == core.PhaseDone {
			t.Errorf("%s: got %+v, %v", kind, stored, err)
		}
	}
}
