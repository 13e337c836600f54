//go:build cgo

package classify

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"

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

const libraryVariable = "ONNXRUNTIME_LIB"

// library is the ONNX Runtime of this process. There can be only one, and it stays loaded.
var library struct {
	sync.Mutex
	path string
}

// loadLibrary loads the named library, or else the first that it finds and that works, and returns its path.
func loadLibrary(named string) (string, error) {
	library.Lock()
	defer library.Unlock()
	named = cmp.Or(named, os.Getenv(libraryVariable))
	if named != "" {
		if err := initialize(named); err != nil {
			return "", fmt.Errorf("cannot load %s: %w", named, err)
		}
	}
	if library.path != "" {
		return library.path, nil
	}
	absent := absentError("no ONNX Runtime library was found")
	for _, path := range installedLibraries() {
		err := initialize(path)
		if err == nil {
			return path, nil
		}
		absent = absentError(fmt.Sprintf("%s does not load: %v", path, err))
	}
	return "", absent
}

func initialize(path string) error {
	if _, err := os.Stat(path); err == nil { // dlopen would not look for a bare name in the current folder
		path, err = filepath.Abs(path)
		if err != nil {
			return err
		}
	}
	if library.path == path {
		return nil
	}
	if library.path != "" {
		return fmt.Errorf("%s is already loaded", library.path)
	}
	// Official builds report their use over the network, which an examiner's machine must not do. The variable is
	// read at start-up, before the call below could take effect.
	if err := os.Setenv("ORT_DISABLE_TELEMETRY", "1"); err != nil {
		return err
	}
	ort.SetSharedLibraryPath(path)
	// Errors come back as values. Its own log would write over the TUI.
	if err := ort.InitializeEnvironment(ort.WithLogLevelFatal()); err != nil {
		return err
	}
	library.path = path
	return ort.DisableTelemetry()
}

var libraryNames = []string{
	"libonnxruntime.so.1", "libonnxruntime.so", "libonnxruntime.1.dylib", "libonnxruntime.dylib", "onnxruntime.dll",
}

// installedLibraries lists the libraries in the usual places, the most specific first.
func installedLibraries() (paths []string) {
	var folders []string
	if binary, err := os.Executable(); err == nil {
		folders = append(folders, filepath.Dir(binary))
	}
	if home, err := os.UserHomeDir(); err == nil { // where `task onnx` installs it
		cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(home, ".cache"))
		folders = append(folders, filepath.Join(cache, "sherd", "onnxruntime"))
	}
	folders = append(folders, filepath.SplitList(os.Getenv("LD_LIBRARY_PATH"))...)
	multiarch := map[string]string{"amd64": "x86_64-linux-gnu", "arm64": "aarch64-linux-gnu"}[runtime.GOARCH]
	folders = append(folders, "/usr/local/lib", "/opt/homebrew/lib", "/usr/lib/"+multiarch, "/usr/lib64", "/usr/lib")
	for _, folder := range folders {
		if !filepath.IsAbs(folder) { // the current folder may hold evidence, which must never run
			continue
		}
		for _, name := range libraryNames {
			path := filepath.Join(folder, name)
			if _, err := os.Stat(path); err == nil {
				paths = append(paths, path)
			}
		}
	}
	return paths
}
