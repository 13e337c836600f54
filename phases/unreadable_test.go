package phases

import (
	"bytes"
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

	"pgregory.net/rapid"

	"sherd/core"
	_ "sherd/fixtures/seeded"
)

// sabotaged calls spoil when the engine asks its last question about a whole file, so between its check and its copy.
type sabotaged struct {
	core.Validator
	spoil func()
}

func (s sabotaged) BlindSpots() []core.Run {
	s.spoil()
	return nil
}

// sabotagedCarve has a PNG file in its second MiB, far from the pages that tell one image from another.
func sabotagedCarve(t *testing.T, spoil func(e *Engine, image *os.File) error) (e *Engine, file []byte, err error) {
	const size = 256 << 20
	file, formats := sample("png", 1), only("png")
	var once sync.Once
	var image *os.File
	plain := formats[0].NewValidator
	formats[0].NewValidator = func() core.Validator {
		return sabotaged{plain(), func() { once.Do(func() { err = spoil(e, image) }) }}
	}
	options := withImage(t, slices.Concat(noise(1, chunkSize+testBlock), file), Options{Formats: formats, Workers: 1})
	must(t, os.Chmod(options.Image, 0o600))
	image, openErr := os.OpenFile(options.Image, os.O_WRONLY, 0)
	must(t, openErr)
	defer image.Close()
	must(t, errors.Join(image.Truncate(size), os.Chtimes(options.Image, time.Time{}, time.Unix(1e9, 0))))
	e, openErr = New(options)
	must(t, openErr)
	runErr := e.Run(t.Context())
	must(t, err)
	return e, file, runErr
}

const sabotagedAt = chunkSize + testBlock

func listedIn(t *testing.T, e *Engine) []core.Record {
	t.Helper()
	verified, err := Verify(t.Context(), e.options)
	must(t, err)
	if len(verified.Faults) > 0 {
		t.Errorf("faults: %+v", verified.Faults)
	}
	stored, err := Inspect(e.options.Out)
	must(t, err)
	return stored.Files
}

func resume(t *testing.T, e *Engine, change func(*Options)) *Engine {
	t.Helper()
	options := e.options
	change(&options)
	e, err := Resume(options)
	must(t, err)
	must(t, e.Run(t.Context()))
	return e
}

func TestAFileThatFailsBetweenItsCheckAndItsCopyIsPromisingUntilItHeals(t *testing.T) {
	e, file, err := sabotagedCarve(t, func(e *Engine, _ *os.File) error {
		e.evidence.MarkUnreadable([]core.Run{{Offset: sabotagedAt + testBlock, Length: testBlock}})
		return nil
	})
	must(t, err)
	if got := listedIn(t, e); len(got) != 1 || got[0].Status != core.Promising || !holdsStandIns(&got[0]) || got[0].Evidence != "" {
		t.Fatalf("got %+v", got)
	}
	e = resume(t, e, func(*Options) {})
	if got := listedIn(t, e); len(got) != 1 || got[0].Status != core.Validated || got[0].Size != int64(len(file)) || e.Unreadable() != nil {
		t.Errorf("got %+v, unreadable %v", got, e.Unreadable())
	}
}

func TestAFileThatIsOverwrittenBetweenItsCheckAndItsCopyStaysPromising(t *testing.T) {
	e, _, err := sabotagedCarve(t, func(_ *Engine, image *os.File) error {
		_, err := image.WriteAt(noise(2, testBlock), sabotagedAt+testBlock)
		return err
	})
	must(t, err)
	for range 2 {
		if got := listedIn(t, e); len(got) != 1 || got[0].Status != core.Promising || !strings.Contains(got[0].Doubts[0], "have changed") {
			t.Fatalf("got %+v", got)
		}
		e = resume(t, e, func(options *Options) { options.Reopen = true })
	}
}

// The first release copied a file without a look at what had failed since its check.
func TestAVALIDATEDFileThatWasFilledWithZerosIsTakenBack(t *testing.T) {
	lost := core.Run{Offset: sabotagedAt + testBlock, Length: testBlock}
	for _, heals := range []bool{true, false} {
		e, file, err := sabotagedCarve(t, func(e *Engine, _ *os.File) error {
			e.evidence.MarkUnreadable([]core.Run{lost})
			return nil
		})
		must(t, err)
		record := listedIn(t, e)[0]
		from := filepath.Join(e.options.Out, record.Path)
		record.Status, record.Doubts = core.Validated, nil
		record.Path = record.CasePath()
		to := filepath.Join(e.options.Out, record.Path)
		line, err := json.Marshal(record)
		must(t, errors.Join(err, os.MkdirAll(filepath.Dir(to), 0o700), os.Rename(from, to)))
		must(t, os.WriteFile(filepath.Join(e.options.Out, "manifest.jsonl"), append(line, '\n'), 0o600))
		if !heals {
			e.options.Evidence.RescueMap = filepath.Join(t.TempDir(), "map")
			text := fmt.Appendf(nil, "0 +\n0 %d +\n%d %d +\n", lost.Offset, lost.End(), e.imageSize-lost.End())
			must(t, os.WriteFile(e.options.Evidence.RescueMap, text, 0o600))
		}
		if verified, err := Verify(t.Context(), e.options); err != nil || len(verified.Faults) != 1 {
			t.Errorf("heals %v: verify gave %+v, %v", heals, verified, err)
		}
		got := listedIn(t, resume(t, e, func(*Options) {}))
		if len(got) != 1 || (got[0].Status == core.Validated) != heals || heals && got[0].SHA256 != fmt.Sprintf("%x", sha256.Sum256(file)) {
			t.Errorf("heals %v: got %+v", heals, got)
		}
	}
}

func TestAnImageThatShrinksOrIsReplacedStopsTheRun(t *testing.T) {
	for kind, spoil := range map[string]func(*Engine, *os.File) error{
		"shrunk": func(_ *Engine, image *os.File) error { return image.Truncate(sabotagedAt + 100) },
		"overwritten": func(e *Engine, image *os.File) error {
			return errors.Join(image.Truncate(0), image.Truncate(e.imageSize))
		},
	} {
		e, _, err := sabotagedCarve(t, spoil)
		if err == nil || !strings.Contains(err.Error(), "gone away") {
			t.Errorf("%s: got %v", kind, err)
		}
		stored, err := Inspect(e.options.Out)
		if err != nil || len(stored.Files) > 0 || stored.Phase == core.PhaseDone {
			t.Errorf("%s: got %+v, %v", kind, stored, err)
		}
	}
}

func TestAMaskedImageHasZerosJustWhereItWasUnreadable(t *testing.T) {
	image := noise(1, 256)
	lost := []core.Run{{Offset: 0, Length: 3}, {Offset: 40, Length: 60}, {Offset: 250, Length: 99}}
	want := slices.Clone(image)
	for _, run := range lost {
		clear(want[run.Offset:min(run.End(), 256)])
	}
	rapid.Check(t, func(t *rapid.T) {
		start := rapid.IntRange(0, 256).Draw(t, "start")
		got := noise(2, rapid.IntRange(0, 256-start).Draw(t, "length"))
		n, err := masked{bytes.NewReader(image), lost}.ReadAt(got, int64(start))
		if err != nil || n != len(got) || !bytes.Equal(got, want[start:][:n]) {
			t.Errorf("read %x, %v", got[:n], err)
		}
	})
}
