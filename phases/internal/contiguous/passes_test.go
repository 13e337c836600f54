package contiguous_test

import (
	"encoding/binary"
	"slices"
	"testing"

	"sherd/core"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

// withIndirectBlocks appends a file to a volume of 1 KiB blocks as ext2 would, up to the double indirect level.
func withIndirectBlocks(volume, file []byte) []byte {
	const size, direct, perBlock = 1024, 12, 256
	pointers := func(count int) {
		first := len(volume)/size + 1
		for i := range count {
			volume = binary.LittleEndian.AppendUint32(volume, uint32(first+i))
		}
		volume = rig.Padded(volume, size)
	}
	file = rig.Padded(file, size)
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
	one, other := rig.Sealed(rig.Noise(1, 400<<10)), rig.Sealed(rig.Noise(2, 20<<10))
	volume := withIndirectBlocks(withIndirectBlocks(make([]byte, 9<<10), one), other)
	disk := append(make([]byte, 63*core.SectorSize), volume...)
	rig.Carve(t, disk, config.Options{Formats: []core.Format{rig.SealedFormat()}, BlockSize: 1024, ContiguousOnly: true}).WantValidated(one, other)
}

func TestUnalignedFindsAFileAtAnyByteOnce(t *testing.T) {
	aligned, inner := rig.Sample("png", 1), rig.Sample("jpeg", 2)
	disk := rig.LaidOut(0, rig.Block, aligned, slices.Concat(rig.Noise(1, 777), inner))
	rig.Carve(t, disk, config.Options{}).WantValidated(aligned)

	e := rig.New(t, disk, config.Options{Unaligned: true})
	rig.Must(t, e.Carve(t.Context()))
	options := e.Options.Options
	options.Reopen = true
	e, err := schedule.Resume(options)
	rig.Must(t, err)
	rig.Must(t, e.Carve(t.Context()))
	rig.ReadCase(t, e, disk).WantValidated(aligned, inner)
}
