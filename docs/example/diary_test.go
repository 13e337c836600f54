package example

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/conformance"
	"sherd/fixtures/fragment"
	"sherd/fixtures/samples"
)

func writeDiary(seed uint64, entries int) []byte {
	rng := rand.New(rand.NewPCG(seed, 0))
	data, crc := []byte(magic), uint32(0)
	for day := range entries + 1 {
		text := fmt.Appendf(nil, "Day %d: found %d potsherds.", day, rng.Uint64()>>rng.IntN(64))
		if day == entries {
			text = nil
		}
		crc = crc32.Update(crc, crc32.IEEETable, text)
		data = binary.BigEndian.AppendUint32(append(append(data, byte(len(text))), text...), crc)
	}
	return data
}

var sampleDiaries = []samples.Sample{{Name: "short", Extension: "diary", Data: writeDiary(1, 100)}}

func TestDiaryConforms(t *testing.T) { conformance.Check(t, diary, sampleDiaries) }

func FuzzDiary(f *testing.F) { conformance.Fuzz(f, diary, sampleDiaries) }

func TestTheDefaultStrategyRecoversFragmentedDiaries(t *testing.T) {
	spec := fragment.Spec{Seed: 1, BlockSize: 4096, RandomBlocks: 300, ZeroBlocks: 50, Files: []fragment.File{
		{Name: "gap.diary", Data: writeDiary(1, 2000), Gaps: []fragment.Range{{First: 5, Last: 7}}},
		{Name: "out-of-order.diary", Data: writeDiary(2, 2000), OutOfOrder: []fragment.Range{{First: 3, Last: 9}}},
		{Name: "scattered.diary", Data: writeDiary(3, 2000), Fragmented: true},
	}}
	var image bytes.Buffer
	if _, err := fragment.Write(&image, spec); err != nil {
		t.Fatal(err)
	}
	validated := carvetest.Carve(t, image.Bytes(), diary, 4096)[core.Validated]
	for _, file := range spec.Files {
		if !slices.ContainsFunc(validated, func(data []byte) bool { return bytes.Equal(data, file.Data) }) {
			t.Errorf("%s is not VALIDATED", file.Name)
		}
	}
}
