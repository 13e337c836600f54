package phases

import (
	"bytes"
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
)

// volume returns a file system's worth of whole and fragmented files.
func volume(t *testing.T, seed uint64, blockSize int64) (image []byte, files [][]byte) {
	spec := fragment.Spec{Seed: seed, BlockSize: blockSize, RandomBlocks: 40}
	for i := range uint64(6) {
		file := fragment.File{Name: "file", Data: sample([]string{"png", "jpeg"}[i%2], 10*seed+i)}
		if i < 2 {
			file.Gaps = []fragment.Range{{First: 3, Last: 4}}
		}
		spec.Files, files = append(spec.Files, file), append(files, file.Data)
	}
	var out bytes.Buffer
	_, err := fragment.Write(&out, spec)
	must(t, err)
	return out.Bytes(), files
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
	carve(t, disk, Options{OnEvent: func(event Event) {
		if event.Kind == EventGrid {
			sizes = append(sizes, event.Grid.BlockSize)
		}
	}}).wantValidated(slices.Concat(first, second)...)
	if !slices.Equal(sizes, []int64{4096, 2048}) {
		t.Errorf("went through blocks of %v bytes", sizes)
	}
	carve(t, disk, Options{Partition: 2}).wantValidated(second...)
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
			carve(t, disk, Options{}).wantValidated(slices.Concat(first, second)...)
		})
	}
}

func TestAResumeGoesOnInTheRightPartition(t *testing.T) {
	disk, first, second := twoGrids(t)
	for _, stopAt := range []EventKind{EventGrid, EventPhase} {
		ctx, stop := context.WithCancel(t.Context())
		grids := 0
		e := newEngine(t, disk, Options{OnEvent: func(event Event) {
			if event.Kind == EventGrid {
				grids++
			}
			if grids == 2 && event.Kind == stopAt {
				stop()
			}
		}})
		if err := e.Run(ctx); !errors.Is(err, context.Canceled) {
			t.Fatalf("the run was not interrupted: %v", err)
		}
		stop()
		options := e.options
		options.OnEvent = nil
		e, err := Resume(options)
		must(t, err)
		must(t, e.Run(t.Context()))
		readCase(t, e, disk).wantValidated(slices.Concat(first, second)...)
	}
}

// nested returns a volume in which a file is split around another, among enough files to make the grid sure.
func nested(seed uint64, block, others int) (image []byte, files [][]byte) {
	outer, inner := sealed(noise(seed, 5*block)), sealed(noise(seed+1, block/3))
	for i := range others {
		files = append(files, sealed(noise(seed+2+uint64(i), 100)))
	}
	return laidOut(0, block, append([][]byte{outer[:2*block], inner, outer[2*block:]}, files...)...), append(files, outer, inner)
}

func TestPhaseCClosesGapsInEveryPartition(t *testing.T) {
	a, first := nested(100, 4096, 10*sureOfGrid)
	b, second := nested(900, 8192, 3)
	options := Options{Formats: []core.Format{sealedFormat()}, ContiguousOnly: true, ListOnly: true}
	carve(t, partitioned(a, b), options).wantValidated(slices.Concat(first, second)...)
}

func TestAGivenBlockmapIsNotRoundedToAnotherPartitionsGrid(t *testing.T) {
	a, first := nested(100, 4096, 5)
	b, second := nested(900, 2048, 3)
	covered := core.Run{Offset: int64(64*core.SectorSize + len(a)), Length: 2048}
	disk := partitioned(a, slices.Concat(noise(1, 2048), b))
	given := fileMirror.NewBlockmap(core.Grid{BlockSize: core.SectorSize, ImageSize: int64(len(disk))}, nil)
	given.Apply(fileMirror.Edits{Covered: []core.Run{covered, {Offset: core.SectorSize, Length: core.SectorSize}}})
	data, err := given.Encode()
	must(t, err)
	options := Options{Formats: []core.Format{sealedFormat()}, Blockmap: filepath.Join(t.TempDir(), "given")}
	must(t, os.WriteFile(options.Blockmap, data, 0o600))
	e := newEngine(t, disk, options)
	must(t, e.Run(t.Context()))
	readCase(t, e, disk).wantValidated(slices.Concat(first, second)...)
	if _, err := Resume(e.options); !errors.Is(err, ErrFinished) {
		t.Errorf("the resume took the rounding for an edit: %v", err)
	}
}

func TestOnePartitionDoesNotSpendTheWholeBudget(t *testing.T) {
	const budget = 4 * time.Second
	hopeless := sealed(noise(1, 9*testBlock))
	a := laidOut(0, testBlock, hopeless[:3*testBlock], filler(1, 20), sealed(noise(2, 9)), sealed(noise(3, 9)), sealed(noise(4, 9)))
	b, files := nested(50, 2048, 1)
	// Two steps of the search in the first partition would outlast the budget.
	formats := withStrategy(sealedFormat(), func(core.Pool, core.DeadEnd) core.Proposal {
		time.Sleep(budget * 6 / 10)
		return core.Proposal{}
	})
	got := carve(t, partitioned(a, b), Options{Formats: formats, Budget: budget, NoClassifier: true})
	got.wantValidated(append(files, sealed(noise(2, 9)), sealed(noise(3, 9)), sealed(noise(4, 9)))...)
}

func TestPartitionsOnOneGridNeedNoAgenda(t *testing.T) {
	a, _ := nested(100, 4096, 3)
	b, _ := nested(200, 4096, 3)
	e := newEngine(t, partitioned(a[:len(a)-core.SectorSize], b), Options{Formats: []core.Format{sealedFormat()}})
	must(t, e.Run(t.Context()))
	if e.Agenda != nil || len(e.found.Regions) != 2 {
		t.Errorf("the agenda is %v, from %d regions", e.Agenda, len(e.found.Regions))
	}
}

func TestPartitionAndRangeIntersect(t *testing.T) {
	small := [][]byte{sealed(noise(1, 9)), sealed(noise(2, 9)), sealed(noise(3, 9))}
	disk := partitioned(laidOut(0, testBlock, small[:2]...), laidOut(0, testBlock, small[2]))
	options := Options{Formats: []core.Format{sealedFormat()}, Partition: 1, Range: core.Run{Offset: 64 * core.SectorSize, Length: 1 << 30}}
	if got := carve(t, disk, options).wantValidated(small[1]); got[0].Runs[0].Offset != 63*core.SectorSize+testBlock {
		t.Errorf("got %+v", got)
	}
	options.Range = core.Run{Length: core.SectorSize}
	if _, err := New(withImage(t, disk, options)); err == nil || !strings.Contains(err.Error(), "outside partition 1") {
		t.Errorf("got %v", err)
	}
}
