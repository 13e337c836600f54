package onnx

import (
	"slices"
	"testing"

	"sherd/fixtures/train/onnxfile"
)

var smallModel = onnxfile.Encode("x", 2,
	onnxfile.Node{Operator: "Gemm", Weights: []float32{1, 2, 3, 4}, Bias: []float32{10, 20}},
	onnxfile.Node{Operator: "Relu"})

// PyTorch exports its weights with transB set.
func TestTransposedWeights(t *testing.T) {
	for transB, want := range [][]float32{{17, 30}, {15, 31}} {
		g, err := Read(smallModel)
		if err != nil {
			t.Fatal(err)
		}
		g.nodes[0].attributes["transB"] = float64(transB)
		net, err := g.Compile()
		if err != nil {
			t.Fatal(err)
		}
		got := make([]float32, 2)
		net.Run(got, []float32{1, 2})
		if !slices.Equal(got, want) {
			t.Errorf("transB=%d: got %v, want %v", transB, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(smallModel)
	f.Add(onnxfile.Encode("bytes", 3, onnxfile.Node{Operator: "Softmax"}))
	f.Fuzz(func(_ *testing.T, file []byte) {
		if g, err := Read(file); err == nil {
			if net, err := g.Compile(); err == nil {
				net.Run(make([]float32, 2*g.Output.Width), make([]float32, 2*g.Input.Width))
			}
		}
	})
}
