//go:build cgo

package classify

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	ort "github.com/yalue/onnxruntime_go"
)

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
