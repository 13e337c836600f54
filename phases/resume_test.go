package phases

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"sherd/core"
)

func TestALostManifestLineIsNoticedWhenALaterOneMakesUpTheCount(t *testing.T) {
	one, other := sample("png", 1), sample("png", 2)
	disk := laidOut(0, testBlock, one, other)
	e := newEngine(t, disk, Options{BlockSize: testBlock})
	must(t, e.Run(t.Context()))
	path := filepath.Join(e.options.Out, "manifest.jsonl")
	manifest, err := os.ReadFile(path)
	must(t, err)
	_, second, _ := bytes.Cut(manifest, []byte("\n"))
	later := bytes.Replace(second, []byte(`"sha256":"`), []byte(`"sha256":"0`), 1)
	must(t, os.WriteFile(path, append(second, later...), 0o600))

	e, err = Resume(e.options)
	must(t, err)
	must(t, e.Run(t.Context()))
	readCase(t, e, disk).wantValidated(one, other)
}

func TestAContiguousOnlyResumeDoesNotEndReassembly(t *testing.T) {
	options := withImage(t, brokenSeals(2), Options{Formats: []core.Format{sealedFormat()}, BlockSize: testBlock, Budget: time.Nanosecond})
	e, err := New(options)
	must(t, err)
	must(t, e.Run(t.Context()))
	options.Budget = 0
	for _, options.ContiguousOnly = range []bool{true, false} {
		e, err = Resume(options)
		must(t, err)
		must(t, e.Run(t.Context()))
	}
	if _, err := Resume(options); !errors.Is(err, ErrFinished) {
		t.Errorf("got %v", err)
	}
}
