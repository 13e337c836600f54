package validate_test

import (
	"bytes"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/formats"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/rig"
)

func TestABlockValidatorsPanicCostsOneGrade(t *testing.T) {
	file := rig.Seal(1, 5*rig.Block)
	image := rig.Disk(rig.Tail(file, 4), rig.Filler(1, 2), rig.Head(file, 4), rig.Filler(2, 5))
	const grade = 77
	format := rig.SealedFormat()
	format.ValidateBlock = func(block []byte, _ core.Confidence) (core.Confidence, core.BlockState) {
		if bytes.Equal(block, rig.Blocks(file, 4, 5)) || bytes.Equal(block, make([]byte, rig.Block)) {
			panic("boom")
		}
		return grade, 0
	}
	e := rig.Carve(t, image, rig.For(format))
	warnings := bytes.Count(e.File("sherd.log"), []byte(" warning: "))
	e.WantValidated(file)
	gradeOf := e.Monitor.Tables.Load().Grades["sealed"]
	if gradeOf(0) == core.Impossible || gradeOf(1) != grade || warnings != 1 {
		t.Errorf("the block has grade %d and the next %d, after %d warnings", gradeOf(0), gradeOf(1), warnings)
	}
}

func TestAnIntrudersPanicSparesItsHost(t *testing.T) {
	host := rig.SlabFile(1)
	copy(host[3*rig.Block:], "BOOM")
	got := rig.Carve(t, host, rig.ContiguousFor(rig.SlabFormat(), rig.Faulty())).Records
	if len(got) != 1 || got[0].Size != rig.SlabSize || !rig.HasDoubt(got[0], "faulty may start at byte 12288") {
		t.Errorf("got %+v", got)
	}
}

func TestAFileThatStartsInABlindSpotCastsDoubt(t *testing.T) {
	for _, contiguousOnly := range []bool{true, false} {
		format := rig.SlabFormat()
		format.ContiguousOnly = contiguousOnly
		intact, overwritten := rig.SlabFile(1), rig.SlabFile(2)
		intruder := rig.Sample("png", 1)
		copy(overwritten[3*rig.Block:], intruder)
		image := slices.Concat(intact, overwritten, seeded.Noise(3, rig.SlabSize))
		got := rig.Carve(t, image, config.Options{Formats: append(formats.All(), format)})
		got.WantValidated(intact, intruder)
		if doubted := got.OnlyPromising(); !rig.HasDoubt(doubted, "type png starts at byte 12288") {
			t.Errorf("PROMISING: %+v", doubted)
		}
	}
}
