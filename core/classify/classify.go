// Package classify scores blocks by their kind of content, with a small learned model. The scores order a search and
// never exclude a block. docs/classifier.md describes the model and how to replace it.
package classify

import (
	_ "embed" // the default model
	"fmt"
	"os"
	"slices"

	"sherd/core"
	"sherd/core/classify/features"
)

//go:embed blocks.onnx
var defaultModel []byte

const (
	// rawInput is the name of the input of a model that takes a block's bytes, not its features.
	rawInput = "bytes"
	// batchValues bounds the inputs of one run, and so the memory that a large batch takes.
	batchValues = 1 << 15
)

// Options choose the model and what runs it. The zero value works everywhere.
type Options struct {
	Model    string // an ONNX file to use in place of the embedded one
	Library  string // the ONNX Runtime library; if empty, it is looked for
	Provider string // cpu (the default), cuda or coreml
}

// Classifier scores blocks. It is safe for concurrent use, and computes on the calling thread.
type Classifier struct {
	name  string
	model *Model
}

// Open loads a model and checks that it is a block classifier.
func Open(options Options) (*Classifier, error) {
	c := &Classifier{name: "embedded model"}
	file := defaultModel
	var err error
	if options.Model != "" {
		c.name = "model " + options.Model
		file, err = os.ReadFile(options.Model)
		if err != nil {
			return nil, fmt.Errorf("classifier: %w", err)
		}
	}
	c.model, err = LoadModel(file, options)
	if err != nil {
		return nil, fmt.Errorf("classifier: %s: %w", c.name, err)
	}
	if err := c.check(); err != nil {
		c.Close()
		return nil, fmt.Errorf("classifier: %s: %w", c.name, err)
	}
	return c, nil
}

// check finds a mismatch now, and not hours into a carve.
func (c *Classifier) check() error {
	if in := c.model.input; in.Name != rawInput && in.Width != features.Count {
		return fmt.Errorf("the input %q has %d columns: it must have %d for the features, or be named %q for raw bytes",
			in.Name, in.Width, features.Count, rawInput)
	}
	if out := c.model.output; out.Width != core.Classes {
		return fmt.Errorf("the output %q has %d columns: it must have %d, one for each class", out.Name, out.Width, core.Classes)
	}
	_, err := c.Classify([][]byte{make([]byte, 512), []byte(c.name)})
	return err
}

// Classify returns the scores of each block. Blocks may be of any length but 0; the model is meant for 512 bytes and up.
func (c *Classifier) Classify(blocks [][]byte) ([]core.ClassScores, error) {
	width := c.model.input.Width
	rows := max(1, min(len(blocks), batchValues/width))
	input, output := make([]float32, 0, rows*width), make([]float32, rows*core.Classes)
	scores := make([]core.ClassScores, 0, len(blocks))
	for batch := range slices.Chunk(blocks, rows) {
		input, output = input[:0], output[:len(batch)*core.Classes]
		for i, block := range batch {
			if len(block) == 0 {
				return nil, fmt.Errorf("block %d is empty", len(scores)+i)
			}
			input = c.appendRow(input, block)
		}
		if err := c.model.run(output, input); err != nil {
			return nil, err
		}
		for row := range slices.Chunk(output, core.Classes) {
			next, err := percentages(row)
			if err != nil {
				return nil, err
			}
			scores = append(scores, next)
		}
	}
	return scores, nil
}

func (c *Classifier) appendRow(input []float32, block []byte) []float32 {
	if c.model.input.Name != rawInput {
		return features.Append(input, block)
	}
	width := c.model.input.Width
	block = block[:min(len(block), width)]
	for _, b := range block {
		input = append(input, float32(b))
	}
	return append(input, make([]float32, width-len(block))...)
}

// percentages never gives 0 or 100, which would exclude a block or vouch for it.
func percentages(probabilities []float32) (scores core.ClassScores, err error) {
	const rounding = 1e-3
	for class, p := range probabilities {
		if valid := p >= -rounding && p <= 1+rounding; !valid { // NaN fails both
			return scores, fmt.Errorf("the model gave %g, which is not a probability: it should end with Softmax", p)
		}
		scores[class] = core.Confidence(min(max(int(100*p+0.5), 1), 99))
	}
	return scores, nil
}

// String says which model runs on which runtime.
func (c *Classifier) String() string { return c.name + " on " + c.model.runtime }

// Close waits for the model's runs under way and frees it.
func (c *Classifier) Close() { c.model.Close() }
