package onnx

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Network runs a chain of Gemm, Relu and Softmax nodes. It is safe for concurrent use.
type Network struct {
	layers          []layer
	in, out, widest int
}

type layer struct {
	width int
	apply func(out, in []float32)
}

// Compile prepares the graph to run, or says what in it is beyond this package.
func (g *Graph) Compile() (*Network, error) {
	net := &Network{in: g.Input.Width, out: g.Input.Width}
	value := g.Input.Name
	for _, n := range g.nodes {
		next, err := g.layer(n, net.out)
		if err != nil {
			return nil, fmt.Errorf("operator %q: %w", n.operator, err)
		}
		if len(n.inputs) == 0 || n.inputs[0] != value || len(n.outputs) != 1 {
			return nil, errors.New("the graph is not a single chain")
		}
		net.layers = append(net.layers, next)
		net.out, net.widest = next.width, max(net.widest, next.width)
		value = n.outputs[0]
	}
	if value != g.Output.Name || net.out != g.Output.Width {
		return nil, errors.New("the last node does not give the declared output")
	}
	return net, nil
}

func (g *Graph) layer(n node, width int) (layer, error) {
	switch n.operator {
	case "Gemm":
		return g.gemm(n, width)
	case "Relu":
		return layer{width, relu}, nil
	case "Softmax":
		if axis := n.attribute("axis", 1); axis != 1 && axis != -1 {
			return layer{}, errors.New("its axis is not the row")
		}
		return layer{width, softmax}, nil
	}
	return layer{}, errors.New("only Gemm, Relu and Softmax are built in")
}

func (n node) attribute(name string, otherwise float64) float64 {
	if value, ok := n.attributes[name]; ok {
		return value
	}
	return otherwise
}

func (g *Graph) gemm(n node, in int) (layer, error) {
	if len(n.inputs) != 3 || n.attribute("transA", 0) != 0 || n.attribute("alpha", 1) != 1 || n.attribute("beta", 1) != 1 {
		return layer{}, errors.New("only the form x·W + b is built in")
	}
	matrix, bias := g.constants[n.inputs[1]], g.constants[n.inputs[2]].values
	out, transposed := len(bias), n.attribute("transB", 0) != 0
	dims := []uint64{uint64(in), uint64(out)}
	if transposed {
		slices.Reverse(dims)
	}
	if out == 0 || !slices.Equal(matrix.dims, dims) || uint64(len(matrix.values)) != dims[0]*dims[1] {
		return layer{}, fmt.Errorf("its weights are not float32 constants that fit %d inputs", in)
	}
	weights := matrix.values
	if !transposed {
		weights = make([]float32, in*out)
		for i, w := range matrix.values {
			weights[i%out*in+i/out] = w
		}
	}
	return layer{out, func(y, x []float32) { affine(y, x, weights, bias) }}, nil
}

// affine takes four outputs at a time, because a single sum waits for each of its additions.
func affine(y, x, weights, bias []float32) {
	n, last := len(x), len(y)-1
	for i := 0; i <= last; i += 4 {
		j, k, l := min(i+1, last), min(i+2, last), min(i+3, last)
		wi, wj, wk, wl := weights[i*n:][:n], weights[j*n:][:n], weights[k*n:][:n], weights[l*n:][:n]
		a, b, c, d := dot4(x, wi, wj, wk, wl)
		y[i], y[j], y[k], y[l] = a+bias[i], b+bias[j], c+bias[k], d+bias[l]
	}
}

//go:noinline
func dot4(x, p, q, r, s []float32) (a, b, c, d float32) { // inlined, its loop runs out of registers
	p, q, r, s = p[:len(x)], q[:len(x)], r[:len(x)], s[:len(x)]
	for i, v := range x {
		a, b, c, d = a+v*p[i], b+v*q[i], c+v*r[i], d+v*s[i]
	}
	return a, b, c, d
}

func relu(y, x []float32) {
	for i, v := range x {
		y[i] = max(v, 0)
	}
}

func softmax(y, x []float32) {
	peak, sum := slices.Max(x), float32(0)
	for i, v := range x {
		y[i] = float32(math.Exp(float64(v - peak)))
		sum += y[i]
	}
	for i := range y {
		y[i] /= sum
	}
}

// Run fills output from input. Both hold the same number of rows, end to end.
func (net *Network) Run(output, input []float32) {
	scratch := make([]float32, 2*net.widest)
	for row := range slices.Chunk(input, net.in) {
		for i, l := range net.layers {
			next := scratch[i%2*net.widest:][:l.width]
			l.apply(next, row)
			row = next
		}
		output = output[copy(output, row):]
	}
}
