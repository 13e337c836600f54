//go:build cgo

package classify

import (
	"cmp"
	"errors"
	"fmt"

	ort "github.com/yalue/onnxruntime_go"

	"sherd/core/classify/internal/onnx"
)

// session is a model on ONNX Runtime.
type session struct {
	model   *ort.DynamicAdvancedSession
	in, out int64
}

// openRuntime also returns a description for the log.
func openRuntime(file []byte, graph *onnx.Graph, options Options) (backend, string, error) {
	path, err := loadLibrary(options.Library)
	if err != nil {
		return nil, "", err
	}
	settings, err := ort.NewSessionOptions()
	if err != nil {
		return nil, "", err
	}
	defer release(settings)
	// The engine's workers are the only parallelism.
	if err := errors.Join(settings.SetIntraOpNumThreads(1), settings.SetInterOpNumThreads(1)); err != nil {
		return nil, "", err
	}
	provider := cmp.Or(options.Provider, "cpu")
	if err := useProvider(settings, provider); err != nil {
		return nil, "", fmt.Errorf("provider %s is not available in %s: %w", provider, path, err)
	}
	inputs, outputs := []string{graph.Input.Name}, []string{graph.Output.Name}
	model, err := ort.NewDynamicAdvancedSessionWithONNXData(file, inputs, outputs, settings)
	if err != nil {
		return nil, "", fmt.Errorf("ONNX Runtime refuses the model: %w", err)
	}
	description := fmt.Sprintf("ONNX Runtime %s, provider %s (%s)", ort.GetVersion(), provider, path)
	return session{model, int64(graph.Input.Width), int64(graph.Output.Width)}, description, nil
}

func useProvider(settings *ort.SessionOptions, provider string) error {
	switch provider {
	case "cuda":
		cuda, err := ort.NewCUDAProviderOptions()
		if err != nil {
			return err
		}
		defer release(cuda)
		return settings.AppendExecutionProviderCUDA(cuda)
	case "coreml":
		return settings.AppendExecutionProviderCoreMLV2(nil)
	}
	return nil
}

func (s session) run(output, input []float32) error {
	rows := int64(len(input)) / s.in
	in, err := ort.NewTensor(ort.NewShape(rows, s.in), input)
	if err != nil {
		return err
	}
	defer release(in)
	out, err := ort.NewTensor(ort.NewShape(rows, s.out), output)
	if err != nil {
		return err
	}
	defer release(out)
	return s.model.Run([]ort.Value{in}, []ort.Value{out})
}

func (s session) close() { release(s.model) }

// release drops the error, which only reports a second release.
func release(resource interface{ Destroy() error }) { _ = resource.Destroy() }
