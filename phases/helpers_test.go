package phases

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/formats"
)

const testBlock = 4096

func noise(seed uint64, n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data)
	return data
}

// padded fills the last block of a file with zeros.
func padded(data []byte, block int) []byte {
	return slices.Concat(data, make([]byte, (block-len(data)%block)%block))
}

func sample(format string, seed uint64) []byte { return samples.Of(format, seed)[0].Data }

func only(name string) []core.Format {
	return slices.DeleteFunc(formats.All(), func(f core.Format) bool { return f.Name != name })
}

// withImage completes options with the given image, a new case folder and, by default, every format.
func withImage(t testing.TB, image []byte, options Options) Options {
	t.Helper()
	dir := t.TempDir()
	options.Image, options.Out = filepath.Join(dir, "disk.img"), filepath.Join(dir, "case")
	if err := os.WriteFile(options.Image, image, 0o400); err != nil {
		t.Fatal(err)
	}
	if options.Formats == nil {
		options.Formats = formats.All()
	}
	return options
}

func newEngine(t testing.TB, image []byte, options Options) *Engine {
	t.Helper()
	e, err := New(withImage(t, image, options))
	must(t, err)
	return e
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// outcome is a finished case.
type outcome struct {
	*testing.T
	image   []byte
	records []core.Record
	final   Snapshot
}

func carve(t *testing.T, image []byte, options Options) outcome {
	t.Helper()
	e := newEngine(t, image, options)
	must(t, e.Run(t.Context()))
	return readCase(t, e, image)
}

// readCase also checks that every stored file is the bytes of its runs.
func readCase(t *testing.T, e *Engine, image []byte) outcome {
	t.Helper()
	o := outcome{T: t, image: image, final: e.Snapshot()}
	manifest, err := os.ReadFile(filepath.Join(e.options.Out, "manifest.jsonl"))
	must(t, err)
	for line := range bytes.Lines(manifest) {
		var record core.Record
		must(t, json.Unmarshal(line, &record))
		o.records = append(o.records, record)
		if record.Path != "" {
			stored, err := os.ReadFile(filepath.Join(e.options.Out, record.Path))
			must(t, err)
			if !bytes.Equal(stored, o.content(record)) {
				t.Errorf("%s differs from its runs", record.Path)
			}
		}
	}
	return o
}

func (o outcome) content(record core.Record) []byte {
	return core.NewBlockvector(core.MemoryImage(o.image), record.Runs...).Bytes(0, int(record.Size))
}

func (o outcome) graded(grade core.Grade) []core.Record {
	return slices.DeleteFunc(slices.Clone(o.records), func(r core.Record) bool { return r.Status != grade })
}

// wantValidated requires the VALIDATED files to be exactly the given ones, and returns their records in that order.
func (o outcome) wantValidated(files ...[]byte) (records []core.Record) {
	o.Helper()
	left := o.graded(core.Validated)
	for n, file := range files {
		i := slices.IndexFunc(left, func(r core.Record) bool { return bytes.Equal(o.content(r), file) })
		if i < 0 {
			o.Fatalf("file %d, of %d bytes, is not VALIDATED; the manifest has %+v", n, len(file), o.records)
		}
		records = append(records, left[i])
		left = slices.Delete(left, i, i+1)
	}
	if len(left) > 0 {
		o.Fatalf("wrongly VALIDATED: %+v", left)
	}
	return records
}
