//go:build cgo

package classify

import (
	"math"
	"slices"
	"strings"
	"testing"

	"sherd/core/classify/features"
	"sherd/core/classify/internal/onnx"
	"sherd/fixtures/testenv"
)

func TestBuiltInCodeEqualsONNXRuntime(t *testing.T) {
	c := open(t, Options{})
	if !strings.Contains(c.String(), " on ONNX Runtime") {
		testenv.Skip(t, "run `task onnx` to test more than the "+c.String())
	}
	var rows [][]float32
	for _, block := range slices.Concat(mixedBlocks(100), mixedBlocks(512), mixedBlocks(4096)) {
		rows = append(rows, features.Append(nil, block))
	}
	want := slices.Concat(must(c.model.Run(rows))...)
	got := make([]float32, len(want))
	must(must(onnx.Read(defaultModel)).Compile()).Run(got, slices.Concat(rows...))
	for i := range want {
		if near := math.Abs(float64(got[i]-want[i])) < 1e-4; !near {
			t.Fatalf("output %d is %g, and %g on ONNX Runtime", i, got[i], want[i])
		}
	}
}

func TestLibraryVariableNamesALibrary(t *testing.T) {
	path := modelFile(t, []byte("not a library"))
	t.Setenv(libraryVariable, path)
	_, err := Open(Options{})
	wantError(t, err, "cannot load "+path)
}
