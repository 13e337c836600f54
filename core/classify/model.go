package classify

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"sherd/core/classify/internal/onnx"
)

// Model is an ONNX model with one float32 input and one float32 output, each of the shape [batch, width].
// It is safe for concurrent use, and computes on the calling thread.
type Model struct {
	input, output onnx.Port
	runtime       string

	mutex   sync.RWMutex
	backend backend // nil once closed
}

// backend runs a model on rows that lie end to end.
type backend interface {
	run(output, input []float32) error
	close()
}

// LoadModel prepares the contents of an ONNX file to run: on ONNX Runtime if its library is named or found, and
// otherwise on built-in code. It does not use options.Model.
func LoadModel(file []byte, options Options) (*Model, error) {
	if !slices.Contains([]string{"", "cpu", "cuda", "coreml"}, options.Provider) {
		return nil, fmt.Errorf("unknown provider %q: choose cpu, cuda or coreml", options.Provider)
	}
	graph, err := onnx.Read(file)
	if err != nil {
		return nil, err
	}
	m := &Model{input: graph.Input, output: graph.Output}
	m.backend, m.runtime, err = openRuntime(file, graph, options)
	var absent absentError
	switch {
	case err == nil:
		return m, nil
	case !errors.As(err, &absent):
		return nil, err
	case options.Library != "":
		return nil, fmt.Errorf("cannot load %s: %w", options.Library, absent)
	case options.Provider != "" && options.Provider != "cpu":
		return nil, fmt.Errorf("provider %s needs ONNX Runtime, but %w", options.Provider, absent)
	}
	network, err := graph.Compile()
	if err != nil {
		return nil, fmt.Errorf("the model needs ONNX Runtime (%w), but %w", err, absent)
	}
	m.backend, m.runtime = builtin{network}, fmt.Sprintf("built-in Go code (%v)", absent)
	return m, nil
}

// absentError says why there is no ONNX Runtime, where built-in code may stand in.
type absentError string

func (e absentError) Error() string { return string(e) }

// Run returns a row of outputs for each row of inputs.
func (m *Model) Run(rows [][]float32) ([][]float32, error) {
	for i, row := range rows {
		if len(row) != m.input.Width {
			return nil, fmt.Errorf("row %d has %d values, and the model takes %d", i, len(row), m.input.Width)
		}
	}
	if len(rows) == 0 {
		return nil, nil
	}
	output := make([]float32, len(rows)*m.output.Width)
	if err := m.run(output, slices.Concat(rows...)); err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(output, m.output.Width)), nil
}

func (m *Model) run(output, input []float32) error {
	m.mutex.RLock()
	defer m.mutex.RUnlock()
	if m.backend == nil {
		return errors.New("the model is closed")
	}
	return m.backend.run(output, input)
}

// Close waits for the calls under way and frees the model.
func (m *Model) Close() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.backend != nil {
		m.backend.close()
		m.backend = nil
	}
}

type builtin struct{ network *onnx.Network }

func (b builtin) run(output, input []float32) error {
	b.network.Run(output, input)
	return nil
}

func (builtin) close() {}
