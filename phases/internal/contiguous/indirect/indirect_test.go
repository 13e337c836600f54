package indirect

import (
	"encoding/binary"
	"testing"

	"sherd/core"
)

func counting(from uint32) (block []byte) {
	for i := range uint32(256) {
		block = binary.LittleEndian.AppendUint32(block, from+i)
	}
	return block
}

func TestOneTableWithoutASuperblockIsNoVolume(t *testing.T) {
	image := make(core.MemoryImage, 1<<20)
	copy(image[22<<10:], counting(23))
	if got := Volumes(image, []int64{10 << 10}); got != nil {
		t.Errorf("got %v", got)
	}
	copy(image[1024+56:], "\x53\xef")
	if got := Volumes(image, []int64{10 << 10}); len(got) != 1 || got[0] != (Volume{0, 1024}) {
		t.Errorf("with a superblock: got %v", got)
	}
}

func FuzzFind(f *testing.F) {
	f.Add(counting(13))
	f.Fuzz(func(t *testing.T, data []byte) {
		image := make(core.MemoryImage, 300<<10)
		copy(image[12<<10:], data)
		for _, volume := range Volumes(image, []int64{0, 0}) {
			for _, run := range volume.Find(image, core.Run{Length: image.Size()}) {
				if run.End() > image.Size() || (run.Offset-volume.Start)%volume.BlockSize != 0 {
					t.Errorf("%v is no block of %v", run, volume)
				}
			}
		}
	})
}
