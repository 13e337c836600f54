package hevc

import (
	"slices"
	"testing"
)

func TestEveryModelHasAnInitialValue(t *testing.T) {
	for initType, values := range initValues {
		if slices.Contains(values[:], 0) {
			t.Errorf("initType %d lacks a value, so the others are out of place", initType)
		}
		if !slices.Equal(values[lastX:lastY], values[lastY:groupCoded]) {
			t.Errorf("initType %d starts the two coordinates of the last coefficient differently", initType)
		}
	}
}

func TestAScanVisitsEachCellOnce(t *testing.T) {
	for order := range scans {
		for size, s := range scans[order] {
			side := uint8(1) << size
			for place, cell := range s.cells[:side*side] {
				if cell&7 >= side || cell>>3 >= side || int(s.places[cell]) != place {
					t.Errorf("order %d, side %d: cell %d is not at place %d", order, side, cell, place)
				}
			}
		}
	}
}

func TestNarrowModesKeepTheirOrderAndTheirAxes(t *testing.T) {
	if len(narrowModes) != modeDiagonal+1 || !slices.IsSorted(narrowModes[:]) {
		t.Errorf("got %v", narrowModes)
	}
	for _, mode := range []uint8{modePlanar, modeDC, modeHorizontal, modeVertical} {
		if narrowModes[mode] != mode {
			t.Errorf("mode %d becomes %d", mode, narrowModes[mode])
		}
	}
}

// No encoder at hand writes tiles.
func TestTilesCoverEachColumnOnce(t *testing.T) {
	for _, c := range []struct{ sizes, bounds []int }{
		{nil, []int{0, 10}}, {[]int{0, 0}, []int{0, 3, 6, 10}}, {[]int{1, 7}, []int{0, 1, 8, 10}},
		{[]int{4, 40}, []int{0, 4, 10}},
	} {
		for x := range 10 {
			i, _ := slices.BinarySearch(c.bounds, x+1)
			from, to := tileAround(c.sizes, 10, x)
			if from != c.bounds[i-1] || to != c.bounds[i] {
				t.Errorf("sizes %v: column %d lies in %d to %d", c.sizes, x, from, to)
			}
		}
	}
}
