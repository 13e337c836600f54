package validate_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/support/rig"
)

func TestABlockValidatorsPanicCostsOneGrade(t *testing.T) {
	file := rig.Sealed(rig.Noise(1, 5*rig.Block))
	image := rig.LaidOut(0, rig.Block, rig.Blocks(file, 4, rig.Rest), rig.Filler(1, 2), rig.Blocks(file, 0, 4), rig.Filler(2, 5))
	const grade = 77
	format := rig.SealedFormat()
	format.ValidateBlock = func(block []byte, _ core.Confidence) (core.Confidence, core.BlockState) {
		if bytes.Equal(block, rig.Blocks(file, 4, 5)) || bytes.Equal(block, make([]byte, rig.Block)) {
			panic("boom")
		}
		return grade, 0
	}
	warnings := 0
	e := rig.New(t, image, config.Options{Formats: []core.Format{format}, BlockSize: rig.Block, OnEvent: func(event monitor.Event) {
		if event.Kind == monitor.EventWarning {
			warnings++
		}
	}})
	rig.Must(t, e.Carve(t.Context()))
	rig.ReadCase(t, e, image).WantValidated(file)
	gradeOf := e.Monitor.Tables.Load().Grades["sealed"]
	if gradeOf(0) == core.Impossible || gradeOf(1) != grade || warnings != 1 {
		t.Errorf("the block has grade %d and the next %d, after %d warnings", gradeOf(0), gradeOf(1), warnings)
	}
}

func TestAnIntrudersPanicSparesItsHost(t *testing.T) {
	faulty := core.Format{
		Name: "faulty", Extensions: []string{"x"}, MaxSize: 1 << 20, Headers: []core.Signature{{Literal: "BOOM"}},
		NewValidator: func() core.Validator { return rig.Panicking{} },
	}
	host := rig.SlabFile(1)
	copy(host[3*rig.Block:], "BOOM")
	got := rig.Carve(t, host, config.Options{Formats: []core.Format{rig.SlabFormat(), faulty}, ContiguousOnly: true}).Records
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
		got := rig.Carve(t, slices.Concat(intact, overwritten, rig.Noise(3, rig.SlabSize)), config.Options{Formats: append(formats.All(), format)})
		got.WantValidated(intact, intruder)
		if doubted := got.Graded(core.Promising); len(doubted) != 1 || !strings.Contains(strings.Join(doubted[0].Doubts, ""), "type png starts at byte 12288") {
			t.Errorf("PROMISING: %+v", doubted)
		}
	}
}
