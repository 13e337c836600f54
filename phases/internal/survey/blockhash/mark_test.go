package blockhash_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases"
)

func TestNoMapIsMadeOfEvidenceThatGoesAway(t *testing.T) {
	path := filepath.Join(t.TempDir(), "disk.img")
	if err := os.WriteFile(path, bytes.Repeat([]byte{1}, 3<<20), 0o600); err != nil {
		t.Fatal(err)
	}
	image, err := fileMirror.Open(path, fileMirror.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer image.Close()
	grid := core.Grid{BlockSize: 4096, ImageSize: image.Size()}
	_, err = phases.MapBlocks(t.Context(), image, grid, t.TempDir(), func(int64) { _ = os.Truncate(path, 1<<20) })
	if err == nil || !strings.Contains(err.Error(), "has gone away") {
		t.Errorf("got %v", err)
	}
}
