package hevc

// The orders of coefficients (section 7.4.9.11).
const (
	diagonal = iota
	horizontal
	vertical
)

// scan is an order of the cells of a square, and its inverse. A cell is 8 * y + x.
type scan struct{ cells, places [64]uint8 }

// scans holds each order for squares of 1, 2, 4 and 8 cells a side (sections 6.5.3 to 6.5.5).
var scans = func() (all [3][4]scan) {
	for size := range 4 {
		side, next := 1<<size, 0
		put := func(order, place, x, y int) {
			all[order][size].cells[place], all[order][size].places[8*y+x] = uint8(8*y+x), uint8(place)
		}
		for sum := range 2*side - 1 {
			for x := max(sum-side+1, 0); x <= min(sum, side-1); x, next = x+1, next+1 {
				y := sum - x
				put(diagonal, next, x, y)
				put(horizontal, y*side+x, x, y)
				put(vertical, x*side+y, x, y)
			}
		}
	}
	return all
}()

// nearness gives the part of a sig_coeff_flag's model that depends on its cell (section 9.3.4.2.5): by which of the
// groups to the right and below are coded, and last for a block of one group.
var nearness = [5][32]uint8{
	{2, 1, 1, 0, 8: 1, 1, 0, 0, 16: 1, 0, 0, 0},
	{2, 2, 2, 2, 8: 1, 1, 1, 1},
	{2, 1, 0, 0, 8: 2, 1, 0, 0, 16: 2, 1, 0, 0, 24: 2, 1, 0, 0},
	{2, 2, 2, 2, 8: 2, 2, 2, 2, 16: 2, 2, 2, 2, 24: 2, 2, 2, 2},
	{0, 1, 4, 5, 8: 2, 3, 4, 5, 16: 6, 6, 8, 8, 24: 7, 7, 8, 8},
}

func (s *slice) orderOf(size int, chroma bool, mode uint8) int {
	switch {
	case !s.unit.intra || size > 3 || size == 3 && chroma && s.chromaFormat != 3:
	case mode >= 6 && mode <= 14:
		return vertical
	case mode >= 22 && mode <= 30:
		return horizontal
	}
	return diagonal
}
