package store_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/store"
	"sherd/phases/internal/support/rig"
)

func TestAGivenBlockmapLeavesItsFilesOutAndClosesTheirGaps(t *testing.T) {
	known, split := rig.Sample("jpeg", 1), rig.Seal(1, 6*rig.Block)
	disk := rig.Disk(rig.Head(split, 2), known, rig.Tail(split, 2))
	given := fileMirror.NewBlockmap(core.Grid{BlockSize: core.SectorSize, ImageSize: int64(len(disk))}, nil)
	given.Cover(core.Run{Offset: int64(bytes.Index(disk, known)), Length: int64(len(known))})
	data, err := given.Encode()
	rig.Must(t, err)
	options := rig.WithImage(t, disk, rig.ContiguousFor())
	options.Blockmap = filepath.Join(t.TempDir(), "map")
	options.Formats = append(options.Formats, rig.SealedFormat())
	rig.Must(t, os.WriteFile(options.Blockmap, data, 0o600))
	e := rig.Finish(t, rig.Open(t, schedule.New, options))
	e.WantValidated(split)
	if _, err := schedule.Resume(options); err == nil {
		t.Error("the finished case counts as edited")
	}

	edited, err := fileMirror.DecodeBlockmap(e.File(store.BlockmapName), nil)
	rig.Must(t, err)
	edited.Apply(fileMirror.Edits{Uncovered: edited.Edits().Covered})
	data, err = edited.Encode()
	rig.Must(t, err)
	rig.Must(t, os.WriteFile(filepath.Join(options.Out, store.BlockmapName), data, 0o600))
	rig.Resume(t, options).WantValidated(split, known)

	if _, err := schedule.New(rig.WithImage(t, disk[rig.Block:], options)); err == nil {
		t.Error("the blockmap of another image was accepted")
	}
}
