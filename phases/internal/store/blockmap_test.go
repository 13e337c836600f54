package store_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/store"
	"sherd/phases/internal/support/rig"
)

func TestAGivenBlockmapLeavesItsFilesOutAndClosesTheirGaps(t *testing.T) {
	known, split := rig.Sample("jpeg", 1), rig.Sealed(rig.Noise(1, 6*rig.Block))
	disk := rig.LaidOut(0, rig.Block, rig.Blocks(split, 0, 2), known, rig.Blocks(split, 2, rig.Rest))
	given := fileMirror.NewBlockmap(core.Grid{BlockSize: core.SectorSize, ImageSize: int64(len(disk))}, nil)
	given.Cover(core.Run{Offset: int64(bytes.Index(disk, known)), Length: int64(len(known))})
	data, err := given.Encode()
	rig.Must(t, err)
	options := rig.WithImage(t, disk, config.Options{BlockSize: rig.Block, ContiguousOnly: true, Blockmap: filepath.Join(t.TempDir(), "map")})
	options.Formats = append(options.Formats, rig.SealedFormat())
	rig.Must(t, os.WriteFile(options.Blockmap, data, 0o600))
	e, err := schedule.New(options)
	rig.Must(t, err)
	rig.Must(t, e.Carve(t.Context()))
	rig.ReadCase(t, e, disk).WantValidated(split)
	if _, err := schedule.Resume(options); err == nil {
		t.Error("the finished case counts as edited")
	}

	stored := filepath.Join(options.Out, store.BlockmapName)
	data, err = os.ReadFile(stored)
	rig.Must(t, err)
	edited, err := fileMirror.DecodeBlockmap(data, nil)
	rig.Must(t, err)
	edited.Apply(fileMirror.Edits{Uncovered: edited.Edits().Covered})
	data, err = edited.Encode()
	rig.Must(t, err)
	rig.Must(t, os.WriteFile(stored, data, 0o600))
	e, err = schedule.Resume(options)
	rig.Must(t, err)
	rig.Must(t, e.Carve(t.Context()))
	rig.ReadCase(t, e, disk).WantValidated(split, known)

	options.Image, options.Out = rig.WithImage(t, disk[rig.Block:], config.Options{}).Image, filepath.Join(t.TempDir(), "case")
	if _, err := schedule.New(options); err == nil {
		t.Error("the blockmap of another image was accepted")
	}
}
