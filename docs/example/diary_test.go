package example

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/fragment"
	"sherd/fixtures/samples"
	"sherd/phases"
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
	key, err := fragment.Write(&image, spec)
	if err != nil {
		t.Fatal(err)
	}
	dir, validated := t.TempDir(), map[string]bool{}
	options := phases.Options{
		Image: filepath.Join(dir, "disk.img"), Out: filepath.Join(dir, "case"), Formats: []core.Format{diary},
		OnEvent: func(event phases.Event) {
			if event.Kind == phases.EventFile && event.File.Status == core.Validated {
				validated[event.File.SHA256] = true
			}
		},
	}
	if err := os.WriteFile(options.Image, image.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	engine, err := phases.New(options)
	if err != nil {
		t.Fatal(err)
	}
	if err := engine.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, file := range key.Files {
		if !validated[file.SHA256] {
			t.Errorf("%s is not VALIDATED", file.Name)
		}
	}
}
