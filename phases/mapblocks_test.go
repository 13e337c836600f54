package phases

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fileMirror"
)

func TestNoMapIsMadeOfEvidenceThatGoesAway(t *testing.T) {
	path := filepath.Join(t.TempDir(), "disk.img")
	if err := os.WriteFile(path, bytes.Repeat([]byte{1}, 3*chunkSize), 0o600); err != nil {
		t.Fatal(err)
	}
	evidence, err := fileMirror.Open(path, fileMirror.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer evidence.Close()
	grid := core.Grid{BlockSize: 4096, ImageSize: evidence.Size()}
	_, err = MapBlocks(t.Context(), evidence, grid, t.TempDir(), func(int64) { _ = os.Truncate(path, chunkSize) })
	if err == nil || !strings.Contains(err.Error(), "has gone away") {
		t.Errorf("got %v", err)
	}
}
