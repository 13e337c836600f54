package slurm

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

// builtByGoRun matches where 'go run' puts a program: a temporary folder, or an entry of the build cache.
var builtByGoRun = regexp.MustCompile(`/go-build\d+/|/[0-9a-f]{64}-d/`)

// lastingProgram returns a path at which the jobs will find a program. One that 'go run' has built may be gone by then,
// and is on this machine only, so it is copied into a folder. The copy is named by its content, since jobs may be
// running an earlier one.
func lastingProgram(path, folder string) (string, error) {
	if !builtByGoRun.MatchString(path) {
		return path, nil
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	hash := sha256.Sum256(program)
	path = filepath.Join(folder, fmt.Sprintf("sherd-%x", hash[:4]))
	if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
		return path, err
	}
	return path, writeWhole(path, program, 0o700)
}

// writeWhole leaves no half of a file under its name.
func writeWhole(path string, data []byte, mode os.FileMode) error {
	if err := os.WriteFile(path+".new", data, mode); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
