package formattest

import (
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/formats/internal/guest"
)

// WantMeasured holds that Extent gives the length of a damaged file, when zeros and then other data follow it.
func WantMeasured(t *testing.T, format core.Format, damaged, following []byte) {
	t.Helper()
	got, ok := format.Extent(guest.Bytes(slices.Concat(Padded(damaged, core.SectorSize), following)))
	if !ok || got != int64(len(damaged)) {
		t.Errorf("a damaged file of %d bytes has the extent %d, %t", len(damaged), got, ok)
	}
}

// WantUnmeasured holds that Extent finds no end.
func WantUnmeasured(t *testing.T, format core.Format, disk []byte) {
	t.Helper()
	if got, ok := format.Extent(guest.Bytes(disk)); ok {
		t.Errorf("a file without its end has the extent %d", got)
	}
}

// CheckMeasures holds that a file is measured with a flipped byte or an overwritten sector at an offset, and is not if
// it is cut off there and a sibling follows, with or without its start.
func CheckMeasures(t *testing.T, format core.Format, file, sibling []byte, at int) {
	t.Helper()
	sector := at &^ (core.SectorSize - 1)
	WantMeasured(t, format, Over(file, at, []byte{^file[at]}), sibling)
	WantMeasured(t, format, Over(file, sector, Noise(1, core.SectorSize)), sibling)
	WantMeasured(t, format, Over(file, sector, make([]byte, core.SectorSize)), sibling)
	WantUnmeasured(t, format, slices.Concat(file[:sector], sibling, Noise(1, len(file))))
	headless := sibling[min(sector+core.SectorSize, len(sibling)):]
	WantUnmeasured(t, format, slices.Concat(file[:sector], headless, Noise(1, len(file))))
}

// FuzzMeasure is the body of a fuzz target for Extent, whose answer must lie within the content.
func FuzzMeasure(f *testing.F, format core.Format) {
	for _, file := range samples.Of(format.Name, 1)[1:] {
		f.Add(file.Data)
	}
	f.Fuzz(func(t *testing.T, disk []byte) {
		if got, ok := format.Extent(guest.Bytes(disk)); ok && (got <= 0 || got > int64(len(disk))) {
			t.Fatalf("%d bytes have the extent %d", len(disk), got)
		}
	})
}
