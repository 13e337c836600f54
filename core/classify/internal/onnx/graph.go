// Package onnx reads ONNX files, and runs those that are plain multilayer perceptrons.
package onnx

import (
	"cmp"
	"errors"
	"fmt"
)

// Field numbers, from onnx.proto.
const (
	modelGraph = 7

	graphNode, graphInitializer, graphInput, graphOutput = 1, 5, 11, 12

	nodeInput, nodeOutput, nodeOpType, nodeAttribute, nodeDomain = 1, 2, 4, 5, 7

	attributeName, attributeFloat, attributeInt = 1, 2, 3

	tensorDims, tensorDataType, tensorFloatData, tensorName, tensorRawData = 1, 2, 4, 8, 9

	valueName, valueType, typeTensor, typeElement, typeShape, shapeDim, dimValue = 1, 2, 1, 1, 2, 1, 1
)

const (
	float32Type = 1
	// maxWidth keeps a damaged shape from overflowing a product or exhausting memory.
	maxWidth = 1 << 20
)

// Port is a graph's input or output: a float32 tensor of the shape [batch, Width].
type Port struct {
	Name  string
	Width int
}

// Graph is a model with one input and one output. Its operators may be any.
type Graph struct {
	Input, Output Port

	nodes     []node
	constants map[string]tensor
}

type node struct {
	operator        string
	inputs, outputs []string
	attributes      map[string]float64
}

// tensor has no values unless they are float32 and stored in the file.
type tensor struct {
	dims   []uint64
	values []float32
}

// Read parses an ONNX file.
func Read(file []byte) (*Graph, error) {
	var d decoder
	graph := d.child(d.message(file), modelGraph)
	g := &Graph{constants: map[string]tensor{}}
	for _, m := range d.children(graph, graphInitializer) {
		t := tensor{dims: d.integers(m, tensorDims)}
		if m.last(tensorDataType).scalar == float32Type {
			t.values = append(m.floats(tensorFloatData), m.floats(tensorRawData)...)
		}
		g.constants[m.text(tensorName)] = t
	}
	for _, m := range d.children(graph, graphNode) {
		g.nodes = append(g.nodes, d.node(m))
	}
	var inputs []message
	for _, m := range d.children(graph, graphInput) {
		if _, constant := g.constants[m.text(valueName)]; !constant { // old files list their weights as inputs
			inputs = append(inputs, m)
		}
	}
	var inputErr, outputErr error
	g.Input, inputErr = d.port("input", inputs)
	g.Output, outputErr = d.port("output", d.children(graph, graphOutput))
	switch {
	case d.err != nil:
		return nil, fmt.Errorf("not an ONNX file: %w", d.err)
	case len(graph) == 0:
		return nil, errors.New("not an ONNX file: it holds no graph")
	case inputErr != nil || outputErr != nil:
		return nil, cmp.Or(inputErr, outputErr)
	}
	return g, nil
}

func (d *decoder) node(m message) node {
	n := node{m.text(nodeOpType), m.texts(nodeInput), m.texts(nodeOutput), map[string]float64{}}
	if domain := m.text(nodeDomain); domain != "" && domain != "ai.onnx" {
		n.operator = domain + "." + n.operator
	}
	for _, attribute := range d.children(m, nodeAttribute) {
		value := float64(int64(attribute.last(attributeInt).scalar))
		if floats := attribute.floats(attributeFloat); len(floats) > 0 {
			value = float64(floats[0])
		}
		n.attributes[attribute.text(attributeName)] = value
	}
	return n
}

func (d *decoder) port(role string, values []message) (Port, error) {
	if len(values) != 1 {
		return Port{}, fmt.Errorf("the model has %d %ss, and must have one", len(values), role)
	}
	name := values[0].text(valueName)
	kind := d.child(d.child(values[0], valueType), typeTensor)
	if kind.last(typeElement).scalar != float32Type {
		return Port{}, fmt.Errorf("the %s %q is not a float32 tensor", role, name)
	}
	if dims := d.children(d.child(kind, typeShape), shapeDim); len(dims) == 2 {
		batch, width := int64(dims[0].last(dimValue).scalar), dims[1].last(dimValue).scalar
		if batch <= 0 && width > 0 && width <= maxWidth {
			return Port{name, int(width)}, nil
		}
	}
	const shape = "[batch, width], with a free batch size and a fixed width"
	return Port{}, fmt.Errorf("the %s %q must have the shape %s", role, name, shape)
}
