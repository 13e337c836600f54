package signal

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/picture"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

const headerSize = 44

var (
	mono = Model{Coding: Signed, Bits: 16, Channels: 1}
	rgba = Model{Bits: 8, Channels: 4, Width: 200, Stride: 800}
)

func doubtOf(model Model, file []byte) string { return watch(model, file).Doubt() }

func watch(model Model, file []byte) *Watch {
	var w Watch
	w.Read(guest.Bytes(file), core.Run{Offset: headerSize, Length: int64(len(file) - headerSize)}, model)
	return &w
}

func sound(sample func(i int) float64) []byte {
	file := make([]byte, headerSize)
	for i := range 20000 {
		file = binary.LittleEndian.AppendUint16(file, uint16(int16(sample(i))))
	}
	return file
}

func tone(pitch float64) []byte {
	return sound(func(i int) float64 { return 9000 * math.Sin(pitch*float64(i)) })
}

func landscape(seed uint64) []byte {
	return append(make([]byte, headerSize), picture.Landscape(seed, rgba.Width, 100).Pix...)
}

func TestOnlyTheBoundaryMakesABreakSuspect(t *testing.T) {
	for name, c := range map[string]struct {
		model       Model
		file, other []byte
	}{
		"another tone":    {mono, tone(0.05), tone(0.07)},
		"silence":         {mono, tone(0.05), make([]byte, len(tone(0)))},
		"another picture": {rgba, landscape(1), landscape(2)},
	} {
		for _, cut := range []int{8192, 8192 + 200, 30720, 30720 + 308} {
			if got := doubtOf(c.model, slices.Concat(c.file[:cut], c.other[cut:])); (got != "") != (cut%sector == 0) {
				t.Errorf("%s from byte %d: %q", name, cut, got)
			}
		}
	}
}

func TestTrueSignalsAreNotDoubted(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, file := range map[string][]byte{
		"silence":     sound(func(int) float64 { return 0 }),
		"hiss":        sound(func(int) float64 { return 5000 * rng.NormFloat64() }),
		"white noise": formattest.Noise(1, 40044),
		"clicks":      sound(func(i int) float64 { return float64(20000 * (i % 331 / 330)) }),
	} {
		for _, model := range []Model{mono, rgba} {
			if got := doubtOf(model, file); got != "" {
				t.Errorf("%s as %+v: %s", name, model, got)
			}
		}
	}
}

func TestPayloadMustShowItsKindInTheFirstSector(t *testing.T) {
	for _, file := range [][]byte{make([]byte, 1<<15), formattest.Noise(1, 1<<15)} {
		var w Watch
		w.Read(guest.Bytes(file), core.Run{Offset: 4096, Length: 1 << 14}, rgba)
		if w.Doubt() == "" {
			t.Errorf("a picture that starts with %x in a later sector is not doubted", file[4096:4100])
		}
	}
}

func TestAnotherSceneIsNearlyAlwaysFound(t *testing.T) {
	missed, tried := 0, 0
	for seed := range uint64(4) {
		file, other := landscape(seed), landscape(seed+100)
		slices.Reverse(other[headerSize:]) // which gives it other shapes and colours
		for cut := 4096; cut < len(file)-4096; cut += 4096 {
			tried++
			if doubtOf(rgba, slices.Concat(file[:cut], other[cut:])) == "" {
				missed++
			}
		}
	}
	if missed > tried/10 {
		t.Errorf("missed %d of %d", missed, tried)
	}
}

func TestSamplesDecode(t *testing.T) {
	for _, c := range []struct {
		model Model
		data  string
		want  []float32
	}{
		{Model{Coding: Signed, Bits: 24}, "\x80\x01\x00\x00\xff\xff", []float32{1.5, -1}},
		{Model{Bits: 16, BigEndian: true}, "\x80\x02\x7f\xff", []float32{2, -1}},
		{Model{Bits: 12}, "\x80\x37\xfe", []float32{3, -2}},
		{Model{Coding: Float, Bits: 32}, "\x00\x00\x00\x3f\x01\x00\x00\x00", []float32{1 << 14, 0}},
		{Model{Coding: MuLaw, Bits: 8}, "\xff\x00", []float32{0, -8031.0 / 2}},
		{Model{Coding: ALaw, Bits: 8}, "\xd5\x2a", []float32{0.5, -4032.0 / 2}},
	} {
		got := make([]float32, len(c.want))
		c.model.decode(got, []byte(c.data))
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v got %v, want %v", c.model, got, c.want)
		}
	}
}

func TestAnEndThatCouldHideACutIsDoubted(t *testing.T) {
	faded, cleared := tone(0.05), landscape(1)
	clear(faded[len(faded)-2100:])
	short := slices.Concat(tone(0.05)[:len(faded)-4096], make([]byte, 4096))
	clear(cleared[headerSize+50*rgba.Stride:])
	for name, c := range map[string]struct {
		model Model
		file  []byte
		want  string
	}{
		"tone":            {mono, tone(0.05), ""},
		"short silence":   {mono, faded, ""},
		"lost sectors":    {mono, short, "whole number of sectors"},
		"landscape":       {rgba, landscape(1), ""},
		"loud noise":      {mono, formattest.Noise(1, 40044), "too noisy"},
		"noisy picture":   {rgba, formattest.Noise(1, 40044), "too noisy"},
		"half of nothing": {rgba, cleared, "long blank run"},
	} {
		if got := watch(c.model, c.file).EndDoubt(); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestZerosWhereNoneBelongAreDoubted(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	hiss, short := sound(func(int) float64 { return 5000 * rng.NormFloat64() }), landscape(1)
	clear(hiss[8192:][:100])
	clear(short[30720+308:])
	for want, got := range map[string]string{
		"stops dead at byte 8192": doubtOf(mono, hiss), "gives way to zeros": doubtOf(rgba, short),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOverwrittenBlockOfAGrainyPictureIsMostlyFound(t *testing.T) {
	missed, tried := 0, 0
	for seed := range uint64(12) {
		file, other := landscape(seed), landscape(seed+100)
		slices.Reverse(other[headerSize:])
		for i, grain := range formattest.Noise(byte(seed), len(file)) { // which blurs where a seam starts
			file[i] = file[i]/2 + grain/4
			other[i] = other[i]/2 + grain*61/4
		}
		for at := 4096; at < len(file)-8192; at += 4096 {
			tried++
			if doubtOf(rgba, formattest.Over(file, at, other[at:][:4096])) == "" {
				missed++
			}
		}
	}
	if missed > tried/3 {
		t.Errorf("missed %d of %d", missed, tried)
	}
}

func BenchmarkWatch(b *testing.B) {
	wide := Model{Bits: 8, Channels: 4, Width: 1600, Stride: 6400}
	photograph := append(make([]byte, headerSize), picture.Landscape(1, wide.Width, 1200).Pix...)
	run := func(name string, model Model, file []byte) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(file)))
			for b.Loop() {
				if doubt := doubtOf(model, file); doubt != "" {
					b.Fatal(doubt)
				}
			}
		})
	}
	run("sound", mono, tone(0.05))
	run("pixels", wide, photograph)
}
