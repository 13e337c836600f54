package png

import (
	"slices"
	"sync"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
)

const blockSize = 4096

func TestZeroedSectorIsNoticed(t *testing.T) {
	for _, name := range []string{"interlaced", "animated", "ancillary", "stored"} {
		whole := named(name).Data
		for at := core.SectorSize; at < len(whole); at += core.SectorSize {
			data := slices.Clone(whole)
			clear(data[at:min(len(data), at+core.SectorSize)])
			got := conformance.Validate(Format(), data)
			if got.Status != core.Broken || got.Confirmed > int64(at) || got.ValidatesTo < int64(at) {
				t.Errorf("%s at %d: %+v", name, at, got)
			}
		}
	}
}

func TestInflateNarrowsTheBreakInOneLongChunk(t *testing.T) {
	whole, foreign := named("one-idat").Data, files()[0].Data[blockSize:]
	for at := blockSize; at+4*blockSize < len(whole); at += blockSize {
		for name, size := range map[string]int{"CRC fails": len(whole), "CRC is never reached": 3 * blockSize} {
			got := conformance.Validate(Format(), slices.Concat(whole[:at], foreign[:size]))
			if got.Status != core.Broken || got.ValidatesTo < int64(at) || got.ValidatesTo >= int64(at+blockSize) {
				t.Errorf("%s, foreign from %d: %+v", name, at, got)
			}
		}
		if got := conformance.Validate(Format(), whole[:at]); got.Status != core.NeedsMore {
			t.Errorf("cut off at %d: %+v", at, got)
		}
	}
}

func TestEncodersFaultIsNotTakenForTheBreak(t *testing.T) {
	data := file(header, chunk("IDAT", "\x78\x9c\x07"), idat)
	lastByteOfCRC := len(data) - len(footer) - 1
	data[lastByteOfCRC]++
	if got := conformance.Validate(Format(), data); got.Status != core.Broken || got.ValidatesTo != int64(lastByteOfCRC) {
		t.Errorf("%+v", got)
	}
}

// watched is content that notes the lowest offset read.
type watched struct {
	*core.Blockvector
	lowest int64
}

func (w *watched) Span(offset int64) []byte {
	w.lowest = min(w.lowest, offset)
	return w.Blockvector.Span(offset)
}

func TestOnlyOneForkCatchesUp(t *testing.T) {
	const cut = 3 * blockSize
	whole := named("one-idat").Data
	disk := core.MemoryImage(slices.Concat(whole[:cut], make([]byte, blockSize), whole[cut:]))
	parent := Format().NewValidator()
	parent.Feed(core.NewBlockvector(disk, core.Run{Length: cut}))

	trials := []core.Run{
		{Offset: cut + blockSize, Length: disk.Size()}, // the true rest
		{Offset: blockSize, Length: blockSize},
		{Offset: cut + 2*blockSize, Length: blockSize},
	}
	lowest := make([]int64, len(trials))
	var group sync.WaitGroup
	for i, run := range trials {
		group.Go(func() {
			content := &watched{core.NewBlockvector(disk, core.Run{Length: cut}, run), cut}
			want := core.Broken
			if i == 0 {
				want = core.Complete
			}
			if got := parent.Fork().Feed(content); got.Status != want {
				t.Errorf("%+v: %+v", run, got)
			}
			lowest[i] = content.lowest
		})
	}
	group.Wait()
	slices.Sort(lowest)
	if !slices.Equal(lowest, []int64{0, cut, cut}) {
		t.Errorf("the forks read from %v", lowest)
	}
}
