package png

import (
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/stepwise"
)

const blockSize = 4096

func TestZeroedSectorIsNoticed(t *testing.T) {
	for _, name := range []string{"interlaced", "animated", "ancillary", "stored"} {
		whole := named(name)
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
	whole, foreign := named("one-idat"), files()[0].Data[blockSize:]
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
	whole := named("one-idat")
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

func TestDamagedFileIsMeasured(t *testing.T) {
	regular, single, ancillary := named("truecolour"), named("one-idat"), named("ancillary")
	const eighthHeader = len(signature) + 25 + 7*(8192+12)
	for name, data := range map[string][]byte{
		"a flipped byte":         formattest.Over(regular, 50000, []byte{^regular[50000]}),
		"a flipped length":       formattest.Over(regular, eighthHeader+2, []byte{0x21}),
		"an overwritten header":  formattest.Over(regular, eighthHeader&^511, make([]byte, 512)),
		"noise in its only IDAT": formattest.Over(single, 4096, formattest.Noise(1, 4096)),
		"noise in a comment":     formattest.Over(ancillary, 512, formattest.Noise(1, 512)),
	} {
		t.Run(name, func(t *testing.T) { formattest.WantMeasured(t, Format(), data, regular) })
	}
}

func TestCutOffFileDoesNotEndAtASiblingsIEND(t *testing.T) {
	// The other picture has its chunks at the same offsets.
	data, sibling, other := named("truecolour"), samples.Of("png", 2)[0].Data, named("interlaced")
	for cut := 4096; cut < len(other)-8192; cut += 4096 {
		for _, rest := range [][]byte{sibling, sibling[cut+4096:], other[cut:]} {
			formattest.WantUnmeasured(t, Format(), slices.Concat(data[:cut], rest))
		}
	}
}

func TestManyLostHeadersTakeLittleMemory(t *testing.T) {
	const pairs, emptyIDAT = 5000, "\x00\x00\x00\x00IDAT\x35\xaf\x06\x1e"
	lostAndSound := strings.Repeat("\x00", len(emptyIDAT)) + emptyIDAT
	data := []byte(signature + emptyIDAT + strings.Repeat(lostAndSound, pairs))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	formattest.WantUnmeasured(t, Format(), data)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 100*uint64(len(data)) {
		t.Errorf("%d bytes took %d to measure", len(data), used)
	}
}

func FuzzExtent(f *testing.F) {
	data := named("empty-idats")
	f.Add(formattest.Over(data, 1024, make([]byte, 512)))
	formattest.FuzzMeasure(f, Format())
}

func TestJoinThatASiblingWouldPassIsDoubted(t *testing.T) {
	plain := named("one-idat")
	image, end := string(plain[headerEnd:len(plain)-len(footer)]), footer
	date, profile := chunk("tEXt", "Creation Time\x00Monday"), chunk("iCCP", image[100:900])
	for name, test := range map[string]struct {
		before, after string
		into          int // how far into the chunks after it the join lies
		tied          bool
	}{
		"in a profile after a date":      {date, profile + image + end, 500, false},
		"between a date and the image":   {date, image + end, 0, false},
		"in the zlib header":             {date, image + end, 9, false},
		"between the image and a date":   {image, date + end, 0, false},
		"in the keyword of a later date": {image, date + end, 15, false},
		"in a profile, before any date":  {"", profile + date + image + end, 500, true},
		"in the date itself":             {profile, date + image + end, 26, true},
		"in the image":                   {date, image + end, 500, true},
		"in compressed data":             {image, chunk("prVt", image[1000:3000]) + end, 1000, true},
		"in IEND":                        {date + image, end, 6, true},
	} {
		data := slices.Concat(plain[:headerEnd], []byte(test.before+test.after))
		join := int64(headerEnd + len(test.before) + test.into)
		content := core.NewBlockvector(core.MemoryImage(slices.Concat(data, data)),
			core.Run{Length: join}, core.Run{Offset: int64(len(data)) + join, Length: int64(len(data))})
		doubt, confirmed := stepwise.Untied(core.Verdict{Status: core.Complete}, join).Doubt, join
		if test.tied {
			doubt, confirmed = "", int64(len(data))
		}
		got := Format().NewValidator().Feed(content)
		if got.Status != core.Complete || got.Doubt != doubt || got.Confirmed != confirmed {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
