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
	"sherd/phases/internal/support/rig"
)

func TestNoMapIsMadeOfEvidenceThatGoesAway(t *testing.T) {
	path := filepath.Join(t.TempDir(), "disk.img")
	rig.Must(t, os.WriteFile(path, bytes.Repeat([]byte{1}, 3<<20), 0o600))
	image, err := fileMirror.Open(path, fileMirror.Options{})
	rig.Must(t, err)
	defer image.Close()
	grid := core.Grid{BlockSize: 4096, ImageSize: image.Size()}
	_, err = phases.MapBlocks(t.Context(), image, grid, t.TempDir(), func(int64) { _ = os.Truncate(path, 1<<20) })
	if err == nil || !strings.Contains(err.Error(), "has gone away") {
		t.Errorf("got %v", err)
	}
}
