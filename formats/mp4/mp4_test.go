package mp4

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	_ "sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("mp4", 1)) }

func FuzzMP4(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("mp4", 1)) }

func sample(seed uint64, name string) []byte {
	all := samples.Of("mp4", seed)
	return all[slices.IndexFunc(all, func(s samples.Sample) bool { return s.Name == name })].Data
}

func box(kind string, payload []byte) []byte {
	return slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(8+len(payload))), []byte(kind), payload)
}

func filledToASector(file []byte) []byte {
	return append(file, box("free", make([]byte, -(len(file)+8)&(core.SectorSize-1)))...)
}

// payloadOf returns what follows the first box type of a kind, as a part of the file.
func payloadOf(file []byte, kind string) []byte { return file[bytes.Index(file, []byte(kind))+4:] }

// foreign returns what a disk may hold in place of a file's bytes.
func foreign(size int, similar []byte) [][]byte {
	text := bytes.Repeat([]byte("The rim joins the base found in the north trench.\n"), size/40)
	return [][]byte{make([]byte, size), formattest.Noise(1, size), text, slices.Repeat(similar, size/len(similar)+1)}
}

func TestForeignDataFromAnySectorOnIsNotValidated(t *testing.T) {
	files, similar := samples.Of("mp4", 1)[:3], samples.Of("mp4", 2)
	rapid.Check(t, func(t *rapid.T) {
		i := rapid.IntRange(0, len(files)-1).Draw(t, "file")
		file := slices.Clone(files[i].Data)
		last := (len(file) - 1) / core.SectorSize
		from := core.SectorSize * (last - rapid.IntRange(0, last-1).Draw(t, "sectors from the end"))
		other := foreign(len(file), similar[i].Data)[rapid.IntRange(0, 3).Draw(t, "filling")]
		copy(file[from:], other[from:])
		if got := conformance.Validate(Format(), file); formattest.Validated(got) && !bytes.Equal(file, files[i].Data) {
			t.Fatalf("foreign from byte %d of %d: %+v", from, len(file), got)
		}
	})
}

func TestTheNextMovieIsNoTrailer(t *testing.T) {
	file := filledToASector(sample(1, "moov last"))
	for _, next := range []string{"no ftyp", "moov first"} {
		formattest.WantWhole(t, Format(), file, sample(2, next))
	}
}

func TestUnknownLastBoxIsNotDroppedInSilence(t *testing.T) {
	file := append(sample(1, "moov first"), box("abcd", formattest.Noise(1, 30))...)
	formattest.WantRefused(t, Format(), file, "a box of an unknown type")
}

func TestFragmentsThatEndWithASectorMayGoOn(t *testing.T) {
	file := sample(1, "fragmented")
	file = file[:bytes.LastIndex(file, []byte("moof"))-4]
	formattest.WantWhole(t, Format(), file, make([]byte, 600))
	disk := append(filledToASector(file), formattest.Noise(1, 600)...)
	formattest.WantRefused(t, Format(), disk, "ends with a sector")
}

func TestMediaDataWithoutALength(t *testing.T) {
	for name, want := range map[string]core.Status{"moov first": core.Complete, "moov last": core.Broken} {
		file := sample(1, name)
		clear(file[bytes.Index(file, []byte("mdat"))-4:][:4])
		got := conformance.Validate(Format(), append(slices.Clone(file), formattest.Noise(1, 600)...))
		if got.Status != want || !got.Promising || want == core.Complete && got.ValidatesTo != int64(len(file)) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestWildTablesAreRefused(t *testing.T) {
	for _, wild := range []struct {
		name, kind string
		at         int
		value      uint32
	}{
		{"more sizes than there are", "stsz", 8, 1<<32 - 1},
		{"a common size beyond the file", "stsz", 4, 1 << 28},
		{"more chunks than there are", "stco", 4, 1<<32 - 1},
		{"a chunk in the header", "stco", 8, 4},
		{"a chunk beyond the file", "stco", 20, 1 << 30},
		{"a chunk inside another", "stco", 12, 2000},
		{"more samples than sizes", "stsc", 12, 1<<32 - 1},
		{"a child larger than its parent", "mdia", 0, 1 << 20},
	} {
		file := sample(1, "moov first")
		binary.BigEndian.PutUint32(payloadOf(file, wild.kind)[wild.at:], wild.value)
		if got := conformance.Validate(Format(), file); got.Status == core.Complete {
			t.Errorf("%s: %+v", wild.name, got)
		}
	}
}

func TestCompactSizesAreRead(t *testing.T) {
	file := bytes.Replace(sample(1, "audio"), []byte("stsz"), []byte("stz2"), 1)
	table := payloadOf(file, "stz2")
	table[7] = 16 // bits for each size
	for i := range binary.BigEndian.Uint32(table[8:]) {
		copy(table[12+2*i:][:2], table[14+4*i:])
	}
	if got := formattest.WantWhole(t, Format(), file, make([]byte, core.SectorSize)); got.Evidence != core.ByDecode {
		t.Errorf("%+v", got)
	}
}

func TestDeepNestingEnds(t *testing.T) {
	var nest []byte
	for range 2000 {
		nest = box("moov", nest)
	}
	if got := conformance.Validate(Format(), nest); got.Status != core.Broken || got.Promising {
		t.Errorf("%+v", got)
	}
	got := conformance.Validate(Format(), append(box("ftyp", []byte("isom\x00\x00\x00\x00")), nest...))
	if got.Status != core.Broken || !got.Promising || got.Reason != "boxes nest deeper than the limit" {
		t.Errorf("a movie past the limit is not reported: %+v", got)
	}
}

func TestMediaDataOnASectorIsNoMovieOfItsOwn(t *testing.T) {
	file := sample(1, "moov last")
	got := conformance.Validate(Format(), file[bytes.Index(file, []byte("mdat"))-4:])
	if got.Status == core.Complete || got.Promising {
		t.Errorf("%+v", got)
	}
}

func TestSamplesThatNothingChecksAreBlindSpots(t *testing.T) {
	for name, wanted := range map[string]bool{"speech": true, "moov first": false} {
		file, validator := sample(1, name), Format().NewValidator()
		got := validator.Feed(guest.Bytes(file))
		spots := validator.(core.BlindSpotter).BlindSpots()
		noted := strings.Contains(got.Note, "not decoded")
		if len(spots) > 0 != wanted || got.Evidence == core.ByStructure != wanted || noted != wanted {
			t.Errorf("%s: %v, %+v", name, spots, got)
		}
	}
}

func TestSamplesBeyondFourGiB(t *testing.T) {
	const gap = 5 << 30
	file := sample(1, "64-bit")
	add := func(field []byte) { binary.BigEndian.PutUint64(field, binary.BigEndian.Uint64(field)+gap) }
	add(payloadOf(file, "mdat"))
	for rest := file; bytes.Contains(rest, []byte("co64")); {
		rest = payloadOf(rest, "co64")
		for i := range binary.BigEndian.Uint32(rest[4:]) {
			add(rest[8+8*i:])
		}
	}
	at := len(file) - len(payloadOf(file, "mdat")) + 8
	image := formattest.Looped{Head: file[:at], Body: make([]byte, 1<<20), Times: gap >> 20, Tail: file[at:]}
	formattest.WantStreamed(t, Format(), image)
}
