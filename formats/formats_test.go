package formats_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats"
)

func TestEveryFormatConforms(t *testing.T) {
	for _, format := range formats.All() {
		t.Run(format.Name, func(t *testing.T) {
			t.Parallel()
			conformance.Check(t, format, samples.Of(format.Name, 2))
		})
	}
}

func TestEveryFormatHasAFuzzTarget(t *testing.T) {
	for _, format := range formats.All() {
		tests, _ := filepath.Glob(filepath.Join(format.Name, "*_test.go"))
		found := false
		for _, path := range tests {
			source, err := os.ReadFile(path)
			found = found || err == nil && bytes.Contains(source, []byte("conformance.Fuzz("))
		}
		if !found {
			t.Errorf("no test in formats/%s calls conformance.Fuzz", format.Name)
		}
	}
}
