package phases

import (
	"bytes"
	"maps"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/demo"
)

func TestABlockValidatorsPanicCostsOneGrade(t *testing.T) {
	file := sealed(noise(1, 5*testBlock))
	image := laidOut(0, testBlock, blocks(file, 4, rest), filler(1, 2), blocks(file, 0, 4), filler(2, 5))
	const grade = 77
	format := sealedFormat()
	format.ValidateBlock = func(block []byte, _ core.Confidence) (core.Confidence, core.BlockState) {
		if bytes.Equal(block, blocks(file, 4, 5)) || bytes.Equal(block, make([]byte, testBlock)) {
			panic("boom")
		}
		return grade, 0
	}
	warnings := 0
	e := newEngine(t, image, Options{Formats: []core.Format{format}, BlockSize: testBlock, OnEvent: func(event Event) {
		if event.Kind == EventWarning {
			warnings++
		}
	}})
	must(t, e.Run(t.Context()))
	readCase(t, e, image).wantValidated(file)
	pool := e.pools[&e.options.Formats[0]]
	if pool.Grade(0) == core.Impossible || pool.Grade(1) != grade || warnings != 1 {
		t.Errorf("the block has grade %d and the next %d, after %d warnings", pool.Grade(0), pool.Grade(1), warnings)
	}
}

func TestAnIntrudersPanicSparesItsHost(t *testing.T) {
	faulty := core.Format{
		Name: "faulty", Extensions: []string{"x"}, MaxSize: 1 << 20, Headers: []core.Signature{{Literal: "BOOM"}},
		NewValidator: func() core.Validator { return panicking{} },
	}
	host := slabFile(1)
	copy(host[3*testBlock:], "BOOM")
	got := carve(t, host, Options{Formats: []core.Format{slabFormat(), faulty}, ContiguousOnly: true}).records
	if len(got) != 1 || got[0].Size != slabSize || !hasDoubt(got[0], "faulty may start at byte 12288") {
		t.Errorf("got %+v", got)
	}
}

// A resumed run counts the dead ends from the candidates that are left, so a running one must have just those.
func TestOnlyLiveCandidatesHaveDeadEnds(t *testing.T) {
	image, _, err := demo.Disk()
	must(t, err)
	e := newEngine(t, image, Options{})
	must(t, e.Run(t.Context()))
	want := map[core.Block]int{}
	for _, c := range slices.DeleteFunc(e.candidates, func(c *candidate) bool { return c.gone }) {
		for _, end := range c.Ends {
			want[end]++
		}
	}
	maps.DeleteFunc(e.disk.DeadEnds, func(_ core.Block, count int) bool { return count == 0 })
	if !maps.Equal(e.disk.DeadEnds, want) {
		t.Errorf("got %v, want %v", e.disk.DeadEnds, want)
	}
}
