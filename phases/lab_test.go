package phases

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fileMirror"
)

// withIndirectBlocks appends a file to a volume of 1 KiB blocks as ext2 would, up to the double indirect level.
func withIndirectBlocks(volume, file []byte) []byte {
	const size, direct, perBlock = 1024, 12, 256
	pointers := func(count int) {
		first := len(volume)/size + 1
		for i := range count {
			volume = binary.LittleEndian.AppendUint32(volume, uint32(first+i))
		}
		volume = padded(volume, size)
	}
	file = padded(file, size)
	volume, file = append(volume, file[:direct*size]...), file[direct*size:]
	for i, part := range slices.Collect(slices.Chunk(file, perBlock*size)) {
		if i == 1 {
			pointers(1)
		}
		pointers(len(part) / size)
		volume = append(volume, part...)
	}
	return volume
}

func TestPhaseCStepsOverIndirectBlocks(t *testing.T) {
	one, other := sealed(noise(1, 400<<10)), sealed(noise(2, 20<<10))
	volume := withIndirectBlocks(withIndirectBlocks(make([]byte, 9<<10), one), other)
	disk := append(make([]byte, 63*core.SectorSize), volume...)
	carve(t, disk, Options{Formats: []core.Format{sealedFormat()}, BlockSize: 1024, ContiguousOnly: true}).wantValidated(one, other)
}

func TestUnalignedFindsAFileAtAnyByteOnce(t *testing.T) {
	aligned, inner := sample("png", 1), sample("jpeg", 2)
	disk := laidOut(0, testBlock, aligned, slices.Concat(noise(1, 777), inner))
	carve(t, disk, Options{}).wantValidated(aligned)

	e := newEngine(t, disk, Options{Unaligned: true})
	must(t, e.Run(t.Context()))
	options := e.options
	options.Reopen = true
	e, err := Resume(options)
	must(t, err)
	must(t, e.Run(t.Context()))
	readCase(t, e, disk).wantValidated(aligned, inner)
}

func TestAGivenBlockmapLeavesItsFilesOutAndClosesTheirGaps(t *testing.T) {
	known, split := sample("jpeg", 1), sealed(noise(1, 6*testBlock))
	disk := laidOut(0, testBlock, blocks(split, 0, 2), known, blocks(split, 2, rest))
	given := fileMirror.NewBlockmap(core.Grid{BlockSize: core.SectorSize, ImageSize: int64(len(disk))}, nil)
	given.Cover(core.Run{Offset: int64(bytes.Index(disk, known)), Length: int64(len(known))})
	data, err := given.Encode()
	must(t, err)
	options := withImage(t, disk, Options{BlockSize: testBlock, ContiguousOnly: true, Blockmap: filepath.Join(t.TempDir(), "map")})
	options.Formats = append(options.Formats, sealedFormat())
	must(t, os.WriteFile(options.Blockmap, data, 0o600))
	e, err := New(options)
	must(t, err)
	must(t, e.Run(t.Context()))
	readCase(t, e, disk).wantValidated(split)
	if _, err := Resume(options); err == nil {
		t.Error("the finished case counts as edited")
	}

	stored := filepath.Join(options.Out, blockmapName)
	data, err = os.ReadFile(stored)
	must(t, err)
	edited, err := fileMirror.DecodeBlockmap(data, nil)
	must(t, err)
	edited.Apply(fileMirror.Edits{Uncovered: edited.Edits().Covered})
	data, err = edited.Encode()
	must(t, err)
	must(t, os.WriteFile(stored, data, 0o600))
	e, err = Resume(options)
	must(t, err)
	must(t, e.Run(t.Context()))
	readCase(t, e, disk).wantValidated(split, known)

	options.Image, options.Out = withImage(t, disk[testBlock:], Options{}).Image, filepath.Join(t.TempDir(), "case")
	if _, err := New(options); err == nil {
		t.Error("the blockmap of another image was accepted")
	}
}
