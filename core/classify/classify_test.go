package classify

import (
	"bytes"
	"compress/flate"
	"compress/lzw"
	"fmt"
	"image"
	"image/jpeg"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"sherd/core"
	"sherd/core/classify/features"
	"sherd/fixtures/seeded"
	"sherd/fixtures/train/onnxfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t testing.TB, options Options) *Classifier {
	t.Helper()
	c, err := Open(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

// contents makes some 64 KiB of each class that the standard library can write.
func contents() map[core.Class][]byte {
	noise := seeded.Noise(1, 1<<18)
	sentence := "The examiner reads every block of a disk, and finds where each file starts.\nIt then tries to join them.\n"
	words := strings.SplitAfter(sentence, " ")
	var text, deflated, codes, picture bytes.Buffer
	for _, b := range noise {
		text.WriteString(words[int(b)%len(words)])
	}
	deflater, coder := must(flate.NewWriter(&deflated, 6)), lzw.NewWriter(&codes, lzw.LSB, 8)
	var residuals []byte
	for i := range 1 << 18 { // like the filtered rows of a photograph
		residuals = append(residuals, noise[i]%8-noise[i]/32)
	}
	must(deflater.Write(residuals))
	must(coder.Write(text.Bytes()))
	var gif []byte
	for piece := range slices.Chunk(codes.Bytes(), 255) {
		gif = append(append(gif, 255), piece...)
	}
	must(0, jpeg.Encode(&picture, &image.Gray{Pix: noise, Stride: 512, Rect: image.Rect(0, 0, 512, 512)}, nil))
	const size = 1 << 16
	return map[core.Class][]byte{
		core.ClassRandom: noise[:size], core.ClassText: text.Bytes()[:size], core.ClassDeflate: deflated.Bytes()[:size],
		core.ClassLZW: gif[:size], core.ClassJPEG: picture.Bytes()[4096:][:size],
	}
}

func mixedBlocks(size int) (blocks [][]byte) {
	all := contents()
	for class := range core.Class(core.Classes) {
		blocks = slices.AppendSeq(blocks, slices.Chunk(all[class], size))
	}
	return blocks
}

func best(scores core.ClassScores) core.Class {
	return core.Class(slices.Index(scores[:], slices.Max(scores[:])))
}

// This also fails when the features change and the model is not retrained.
func TestEmbeddedModelKnowsTheClasses(t *testing.T) {
	c := open(t, Options{})
	for class, content := range contents() {
		right := 0
		for _, scores := range must(c.Classify(slices.Collect(slices.Chunk(content, 4096)))) {
			if best(scores) == class {
				right++
			}
		}
		if right < 14 {
			t.Errorf("class %d: %d of 16 blocks are right", class, right)
		}
	}
	if len(defaultModel) >= 1e6 {
		t.Errorf("the model has %d bytes", len(defaultModel))
	}
}

func TestSlackDoesNotHideTheLastBlock(t *testing.T) {
	block := make([]byte, 4096)
	copy(block, contents()[core.ClassLZW][:1500])
	if got := best(must(open(t, Options{}).Classify([][]byte{block}))[0]); got != core.ClassLZW {
		t.Errorf("got class %d", got)
	}
}

func TestNoBlockIsExcluded(t *testing.T) {
	c, noise := open(t, Options{}), contents()[core.ClassRandom]
	blocks := [][]byte{noise}
	for size := 1; size < 5000; size += 1 + size/64 {
		blocks = append(blocks, noise[:size], make([]byte, size), bytes.Repeat([]byte{0xff}, size))
	}
	for i, scores := range must(c.Classify(blocks)) {
		if slices.Min(scores[:]) < 1 || slices.Max(scores[:]) > 99 {
			t.Fatalf("a block of %d bytes scores %v", len(blocks[i]), scores)
		}
	}
	if scores := must(c.Classify(nil)); len(scores) != 0 {
		t.Errorf("no blocks gave %v", scores)
	}
	_, err := c.Classify([][]byte{noise, nil})
	wantError(t, err, "block 1 is empty")
}

func TestConcurrentCallsAgreeAndCloseIsFinal(t *testing.T) {
	c, blocks := open(t, Options{}), mixedBlocks(512)
	want := must(c.Classify(blocks))
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if !slices.Equal(must(c.Classify(blocks)), want) {
				t.Error("the scores differ")
			}
		})
	}
	group.Wait()
	c.Close()
	_, err := c.Classify(blocks)
	wantError(t, err, "closed")
}

func modelFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "model.onnx")
	must(0, os.WriteFile(path, content, 0o600))
	return path
}

func gemm(in, out int) onnxfile.Node {
	return onnxfile.Node{Operator: "Gemm", Weights: make([]float32, in*out), Bias: make([]float32, out)}
}

var softmax = onnxfile.Node{Operator: "Softmax"}

func TestUserModelTakesRawBytes(t *testing.T) {
	layer := gemm(4, core.Classes)
	layer.Weights[2*core.Classes+int(core.ClassMP3)] = 1 // the third byte votes for MP3
	path := modelFile(t, onnxfile.Encode("bytes", 4, layer, softmax))
	c := open(t, Options{Model: path})
	scores := must(c.Classify([][]byte{{0, 0, 200, 0, 0, 0}, {200}}))
	if scores[0][core.ClassMP3] != 99 || scores[1][core.ClassMP3] != 7 || !strings.Contains(c.String(), path) {
		t.Errorf("%v gave %v", c, scores)
	}
}

func TestMismatchedModelsAreRefused(t *testing.T) {
	logits := gemm(features.Count, core.Classes)
	logits.Bias[0] = -3
	for words, content := range map[string][]byte{
		`input "x" has 5 columns`: onnxfile.Encode("x", 5, gemm(5, core.Classes), softmax),
		"has 3 columns":           onnxfile.Encode("x", features.Count, gemm(features.Count, 3), softmax),
		"not a probability":       onnxfile.Encode("x", features.Count, logits),
		"[batch, width]":          onnxfile.Encode("x", 0, softmax),
		"not an ONNX file":        defaultModel[:1000],
		"holds no graph":          nil,
	} {
		_, err := Open(Options{Model: modelFile(t, content)})
		wantError(t, err, words)
	}
}

func TestWhatWasAskedForMustExist(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	for words, options := range map[string]Options{
		"open " + missing:        {Model: missing},
		"cannot load " + missing: {Library: missing},
		`unknown provider "tpu"`: {Provider: "tpu"},
	} {
		_, err := Open(options)
		wantError(t, err, words)
	}
	// No machine has both.
	_, cuda := LoadModel(defaultModel, Options{Provider: "cuda"})
	_, coreml := LoadModel(defaultModel, Options{Provider: "coreml"})
	if cuda != nil {
		wantError(t, cuda, "provider cuda")
	} else {
		wantError(t, coreml, "provider coreml")
	}
}

func TestFormatRunsItsOwnModel(t *testing.T) {
	layer := onnxfile.Node{Operator: "Gemm", Weights: []float32{1, 2, 3, 4, 5, 6}, Bias: []float32{0, 0, -10}}
	m := must(LoadModel(onnxfile.Encode("x", 2, layer, onnxfile.Node{Operator: "Relu"}), Options{}))
	defer m.Close()
	if got := fmt.Sprint(must(m.Run([][]float32{{1, 0}, {1, 2}}))); got != "[[1 2 0] [9 12 5]]" {
		t.Errorf("got %s", got)
	}
	_, err := m.Run([][]float32{{1}})
	wantError(t, err, "row 0 has 1 values")
}

// Tanh stands for the operators that are not built in.
func TestOtherOperatorsNeedTheRuntime(t *testing.T) {
	m, err := LoadModel(onnxfile.Encode("x", 1, onnxfile.Node{Operator: "Tanh"}), Options{})
	if _, isBuiltin := open(t, Options{}).model.backend.(builtin); isBuiltin {
		wantError(t, err, `needs ONNX Runtime (operator "Tanh"`)
		return
	}
	defer must(m, err).Close()
	if got := must(m.Run([][]float32{{1}}))[0][0]; got < 0.761 || got > 0.762 {
		t.Errorf("tanh(1) = %g", got)
	}
}

// BenchmarkClassify measures the built-in code under CGO_ENABLED=0, and otherwise whichever runtime is found.
func BenchmarkClassify(b *testing.B) {
	c := open(b, Options{})
	b.Log(c)
	for _, size := range []int{512, 4096} {
		blocks := mixedBlocks(size)
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				must(c.Classify(blocks))
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(blocks)), "µs/block")
		})
	}
}
