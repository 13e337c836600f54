package schedule_test

import (
	"context"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/fixtures/fragment"
	"sherd/fixtures/seeded"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

// volume returns a file system's worth of whole and fragmented files.
func volume(t *testing.T, seed uint64, blockSize int64) (image []byte, files [][]byte) {
	spec := fragment.Spec{Seed: seed, BlockSize: blockSize, RandomBlocks: 40}
	for i := range uint64(6) {
		file := fragment.File{Name: "file", Data: rig.Sample([]string{"png", "jpeg"}[i%2], 10*seed+i)}
		if i < 2 {
			file.Gaps = []fragment.Range{{First: 3, Last: 4}}
		}
		spec.Files = append(spec.Files, file)
	}
	return rig.Fragmented(t, spec)
}

// partitioned lays out volumes from sector 63 under an MBR, with one spare sector after each.
func partitioned(volumes ...[]byte) []byte {
	disk := make([]byte, 63*core.SectorSize)
	copy(disk[510:], "\x55\xaa")
	for i, v := range volumes {
		entry := disk[446+16*i:]
		entry[4] = 0x83
		binary.LittleEndian.PutUint32(entry[8:], uint32(len(disk)/core.SectorSize))
		binary.LittleEndian.PutUint32(entry[12:], uint32(len(v)/core.SectorSize))
		disk = slices.Concat(disk, v, make([]byte, core.SectorSize))
	}
	return disk
}

func twoGrids(t *testing.T) (disk []byte, first, second [][]byte) {
	a, first := volume(t, 1, 4096)
	b, second := volume(t, 2, 2048)
	return partitioned(a, b), first, second
}

func TestEachPartitionIsReassembledOnItsOwnGrid(t *testing.T) {
	disk, first, second := twoGrids(t)
	var sizes []int64
	rig.Carve(t, disk, config.Options{OnEvent: func(event monitor.Event) {
		if event.Kind == monitor.EventGrid {
			sizes = append(sizes, event.Grid.BlockSize)
		}
	}}).WantValidated(slices.Concat(first, second)...)
	if !slices.Equal(sizes, []int64{4096, 2048}) {
		t.Errorf("went through blocks of %v bytes", sizes)
	}
	rig.Carve(t, disk, config.Options{Partition: 2}).WantValidated(second...)
}

func TestAWrongPartitionTableCostsNoFile(t *testing.T) {
	for name, spoil := range map[string]func(table []byte){
		"a deleted partition":   func(table []byte) { clear(table[16:32]) },
		"a shrunken partition":  func(table []byte) { binary.LittleEndian.PutUint32(table[12:], 301) },
		"a misplaced partition": func(table []byte) { binary.LittleEndian.PutUint32(table[24:], 402) },
	} {
		t.Run(name, func(t *testing.T) {
			disk, first, second := twoGrids(t)
			spoil(disk[446:])
			rig.Carve(t, disk, config.Options{}).WantValidated(slices.Concat(first, second)...)
		})
	}
}

func TestAResumeGoesOnInTheRightPartition(t *testing.T) {
	disk, first, second := twoGrids(t)
	for _, stopAt := range []monitor.EventKind{monitor.EventGrid, monitor.EventPhase} {
		ctx, stop := context.WithCancel(t.Context())
		grids := 0
		e := rig.New(t, disk, config.Options{OnEvent: func(event monitor.Event) {
			if event.Kind == monitor.EventGrid {
				grids++
			}
			if grids == 2 && event.Kind == stopAt {
				stop()
			}
		}})
		if err := e.Carve(ctx); !errors.Is(err, context.Canceled) {
			t.Fatalf("the run was not interrupted: %v", err)
		}
		stop()
		options := e.Options.Options
		options.OnEvent = nil
		rig.Resume(t, options).WantValidated(slices.Concat(first, second)...)
	}
}

// nested returns a volume in which a file is split around another, among enough files to make the grid sure.
func nested(seed uint64, block, others int) (image []byte, files [][]byte) {
	outer, inner := rig.Seal(seed, 5*block), rig.Seal(seed+1, block/3)
	for i := range others {
		files = append(files, rig.Seal(seed+2+uint64(i), 100))
	}
	pieces := append([][]byte{outer[:2*block], inner, outer[2*block:]}, files...)
	return rig.LaidOut(0, block, pieces...), append(files, outer, inner)
}

func TestPhaseCClosesGapsInEveryPartition(t *testing.T) {
	a, first := nested(100, 4096, 10*grids.SureVoters)
	b, second := nested(900, 8192, 3)
	options := config.Options{Formats: []core.Format{rig.SealedFormat()}, ContiguousOnly: true, ListOnly: true}
	rig.Carve(t, partitioned(a, b), options).WantValidated(slices.Concat(first, second)...)
}

func TestAGivenBlockmapIsNotRoundedToAnotherPartitionsGrid(t *testing.T) {
	a, first := nested(100, 4096, 5)
	b, second := nested(900, 2048, 3)
	covered := core.Run{Offset: int64(64*core.SectorSize + len(a)), Length: 2048}
	disk := partitioned(a, slices.Concat(seeded.Noise(1, 2048), b))
	given := fileMirror.NewBlockmap(core.Grid{BlockSize: core.SectorSize, ImageSize: int64(len(disk))}, nil)
	given.Apply(fileMirror.Edits{Covered: []core.Run{covered, {Offset: core.SectorSize, Length: core.SectorSize}}})
	data, err := given.Encode()
	rig.Must(t, err)
	options := config.Options{Formats: []core.Format{rig.SealedFormat()}, Blockmap: filepath.Join(t.TempDir(), "given")}
	rig.Must(t, os.WriteFile(options.Blockmap, data, 0o600))
	e := rig.Carve(t, disk, options)
	e.WantValidated(slices.Concat(first, second)...)
	if _, err := schedule.Resume(e.Options.Options); !errors.Is(err, schedule.ErrFinished) {
		t.Errorf("the resume took the rounding for an edit: %v", err)
	}
}

func TestOnePartitionDoesNotSpendTheWholeBudget(t *testing.T) {
	const budget = 4 * time.Second
	hopeless := rig.Seal(1, 9*rig.Block)
	a := rig.Disk(hopeless[:3*rig.Block], rig.Filler(1, 20), rig.Seal(2, 9), rig.Seal(3, 9), rig.Seal(4, 9))
	b, files := nested(50, 2048, 1)
	// Two steps of the search in the first partition would outlast the budget.
	formats := rig.WithStrategy(rig.SealedFormat(), func(core.Pool, core.DeadEnd) core.Proposal {
		time.Sleep(budget * 6 / 10)
		return core.Proposal{}
	})
	got := rig.Carve(t, partitioned(a, b), config.Options{Formats: formats, Budget: budget, NoClassifier: true})
	got.WantValidated(append(files, rig.Seal(2, 9), rig.Seal(3, 9), rig.Seal(4, 9))...)
}

func TestPartitionsOnOneGridNeedNoAgenda(t *testing.T) {
	a, _ := nested(100, 4096, 3)
	b, _ := nested(200, 4096, 3)
	e := rig.Carve(t, partitioned(a[:len(a)-core.SectorSize], b), config.Options{Formats: []core.Format{rig.SealedFormat()}})
	if e.Found.Grids.Agenda != nil || len(e.Found.Grids.Regions) != 2 {
		t.Errorf("the agenda is %v, from %d regions", e.Found.Grids.Agenda, len(e.Found.Grids.Regions))
	}
}

func TestPartitionAndRangeIntersect(t *testing.T) {
	small := [][]byte{rig.Seal(1, 9), rig.Seal(2, 9), rig.Seal(3, 9)}
	disk := partitioned(rig.Disk(small[:2]...), rig.Disk(small[2]))
	options := config.Options{Formats: []core.Format{rig.SealedFormat()}, Partition: 1}
	options.Range = core.Run{Offset: 64 * core.SectorSize, Length: 1 << 30}
	if got := rig.Carve(t, disk, options).WantValidated(small[1]); got[0].Runs[0].Offset != 63*core.SectorSize+rig.Block {
		t.Errorf("got %+v", got)
	}
	options.Range = core.Run{Length: core.SectorSize}
	_, err := schedule.New(rig.WithImage(t, disk, options))
	if err == nil || !strings.Contains(err.Error(), "outside partition 1") {
		t.Errorf("got %v", err)
	}
}
