package contiguous_test

import (
	"context"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/fixtures/seeded"
	"sherd/formats"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

func everySample(seed uint64) (files [][]byte) {
	for _, format := range formats.All() {
		for _, file := range samples.Of(format.Name, seed) {
			files = append(files, file.Data)
		}
	}
	return files
}

func TestEveryVariantIsRecoveredWhateverTheWorkers(t *testing.T) {
	files := everySample(1)
	image := rig.LaidOut(63*512, rig.Block, files...)
	alone := rig.Carve(t, image, config.Options{Workers: 1})
	alone.WantValidated(files...)
	if grid := alone.Final.Grid; grid.BlockSize != rig.Block || grid.Offset != 63*512%rig.Block {
		t.Errorf("inferred %+v", grid)
	}
	if many := rig.Carve(t, image, config.Options{Workers: 9}); !reflect.DeepEqual(many.Records, alone.Records) {
		t.Error("the manifest depends on the number of workers")
	}
}

func TestAWrongGridCostsNoContiguousFile(t *testing.T) {
	files := [][]byte{rig.Sample("png", 1), rig.Sample("jpeg", 1), rig.Sample("gif", 1), rig.Sample("elf", 1)}
	offset := int64(1024)
	rig.Carve(t, rig.LaidOut(512, 512, files...), config.Options{BlockSize: 64 << 10, Offset: &offset}).WantValidated(files...)
}

func TestAFileMayEndWithTheImageInAPartialBlock(t *testing.T) {
	for _, format := range formats.All() {
		file := rig.Sample(format.Name, 1)
		rig.Carve(t, slices.Concat(seeded.Noise(1, rig.Block), file), config.Options{}).WantValidated(file)
	}
}

func TestAFileThatLiesTwiceIsRecordedTwice(t *testing.T) {
	file := rig.Sample("jpeg", 1)
	records := rig.Carve(t, rig.Disk(file, file), config.Options{}).WantValidated(file, file)
	if records[0].Runs[0] == records[1].Runs[0] || records[0].Candidate == records[1].Candidate {
		t.Errorf("the two records are alike: %+v", records)
	}
}

func TestFilesSplitAroundRecoveredOnesComeOutInPhaseC(t *testing.T) {
	outer, middle, inner := rig.Sample("png", 1), rig.Sample("zip", 1), rig.Sample("jpeg", 1)
	const cut = 3 * rig.Block
	image := rig.Disk(outer[:cut], middle[:cut], inner, middle[cut:], outer[cut:])
	result := rig.Carve(t, image, rig.ContiguousFor())
	for _, record := range result.WantValidated(outer, middle, inner)[:2] {
		if record.Phase != core.PhaseC || len(record.Runs) != 2 {
			t.Errorf("got %+v", record)
		}
	}
}

func TestAFailureIsPromisingAndCutWhereItStopsValidating(t *testing.T) {
	file := rig.Sample("gif", 1)
	const cut = 4 * rig.Block
	result := rig.Carve(t, slices.Concat(file[:cut], seeded.Noise(1, 40*rig.Block)), config.Options{ContiguousOnly: true})
	result.WantValidated()
	if got := result.OnlyPromising(); got.Size < cut || got.Size > cut+rig.Block || len(got.Doubts) == 0 {
		t.Errorf("got %+v, want one prefix of about %d bytes with its reason", got, cut)
	}
}

func TestAStoredMemberDoesNotCoverItsContainer(t *testing.T) {
	member, other := rig.Sample("png", 1), rig.Sample("gif", 1)
	archive := rig.ArchiveHolding(t, member)
	rig.Carve(t, archive, config.Options{}).WantValidated(archive)

	cut := len(rig.Padded(member, rig.Block)) + 4*rig.Block
	split := rig.Disk(archive[:cut], other, archive[cut:])
	rig.Carve(t, split, config.Options{ContiguousOnly: true}).WantValidated(archive, other)
	rig.Carve(t, archive[:cut], config.Options{}).WantValidated(member)
}

func TestRangeMinSizeAndListOnly(t *testing.T) {
	a, b, c := rig.Sample("png", 1), rig.Sample("gif", 1), rig.Sample("png", 2)
	image := rig.Disk(a, b, c)
	rig.Carve(t, image, config.Options{Range: core.Run{Offset: 1, Length: int64(len(a) + rig.Block)}}).WantValidated(b)
	rig.Carve(t, image, config.Options{MinSize: int64(len(b) + 1)}).WantValidated(a, c)

	e := rig.Carve(t, image, config.Options{ListOnly: true})
	e.WantValidated(a, b, c)
	if _, err := os.Stat(filepath.Join(e.Options.Out, "VALIDATED")); err == nil {
		t.Error("files were written")
	}
}

func TestHolesOfASparseImageAreSkipped(t *testing.T) {
	const size, at = 32 << 30, 20<<30 + rig.Block
	file := rig.Sample("jpeg", 1)
	options := rig.WithImage(t, nil, config.Options{})
	rig.Must(t, os.Chmod(options.Image, 0o600))
	image, err := os.OpenFile(options.Image, os.O_WRONLY, 0)
	rig.Must(t, err)
	_, err = image.WriteAt(file, at)
	rig.Must(t, errors.Join(err, image.Truncate(size), image.Close()))
	got := rig.Finish(t, rig.Open(t, schedule.New, options)).Records
	if len(got) != 1 || got[0].Runs[0] != (core.Run{Offset: at, Length: int64(len(file))}) {
		t.Errorf("got %+v", got)
	}
}

func TestAValidatorsPanicCostsOneCandidate(t *testing.T) {
	file := rig.Sample("png", 1)
	var warnings []string
	rig.Carve(t, rig.Disk([]byte("BOOM"), file), config.Options{
		Formats: append(formats.All(), rig.Faulty()),
		OnEvent: func(event monitor.Event) {
			if event.Kind == monitor.EventWarning {
				warnings = append(warnings, event.Message)
			}
		},
	}).WantValidated(file)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "boom") || strings.Contains(warnings[0], "\x1b") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestAnInterruptedRunKeepsWhatItFound(t *testing.T) {
	file := rig.Sample("png", 1)
	image := slices.Concat(rig.Padded(file, rig.Block), rig.Sample("gif", 1)[:2*rig.Block], seeded.Noise(1, 100*rig.Block))
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	e := rig.New(t, image, config.Options{OnEvent: func(event monitor.Event) {
		if event.Kind == monitor.EventGrid {
			interrupt()
		}
	}})
	if err := e.Carve(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	result := rig.ReadCase(t, e)
	result.WantValidated(file)
	result.OnlyPromising() // the candidate
}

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
	volume = append(volume, file[:direct*size]...)
	for i, part := range slices.Collect(slices.Chunk(file[direct*size:], perBlock*size)) {
		if i == 1 {
			pointers(1)
		}
		pointers(len(part) / size)
		volume = append(volume, part...)
	}
	return volume
}

func TestPhaseCStepsOverIndirectBlocks(t *testing.T) {
	one, other := rig.Seal(1, 400<<10), rig.Seal(2, 20<<10)
	volume := withIndirectBlocks(withIndirectBlocks(make([]byte, 9<<10), one), other)
	disk := append(make([]byte, 63*core.SectorSize), volume...)
	options := rig.ContiguousFor(rig.SealedFormat())
	options.BlockSize = 1024
	rig.Carve(t, disk, options).WantValidated(one, other)
}

func TestUnalignedFindsAFileAtAnyByteOnce(t *testing.T) {
	aligned, inner := rig.Sample("png", 1), rig.Sample("jpeg", 2)
	disk := rig.Disk(aligned, slices.Concat(seeded.Noise(1, 777), inner))
	rig.Carve(t, disk, config.Options{}).WantValidated(aligned)

	options := rig.Carve(t, disk, config.Options{Unaligned: true}).Options.Options
	options.Reopen = true
	rig.Resume(t, options).WantValidated(aligned, inner)
}
