package jpeg

import (
	"errors"
	"slices"

	"sherd/formats/internal/huffman"
)

// maxUnits is the most data units that an MCU may hold (B.2.3).
const maxUnits = 10

// scanHeader is a parsed SOS segment (B.2.3) with the tables that were in force. It is immutable.
type scanHeader struct {
	components      []scanComponent
	units           []unitPlace // one for each data unit of an MCU
	width           int         // in MCUs
	ss, se          uint        // spectral selection
	ah, al          uint        // successive approximation
	restartInterval int
}

// scanComponent is one component of a scan. A table that the scan does not need may be nil.
type scanComponent struct {
	index  int // in the frame's components
	quant  *quantTable
	dc, ac *huffman.Table
}

// unitPlace is where a data unit lies among the h by v blocks that a component of the scan has in an MCU.
type unitPlace struct{ component, x, y, h, v int }

var errScanHeader = errors.New("scan header is malformed")

func parseScanHeader(data []byte, frame *frameHeader, installed *tables) (*scanHeader, error) {
	if len(data) < 6 || len(data) != 4+2*int(data[0]) {
		return nil, errScanHeader
	}
	selectors, tail := data[1:len(data)-3], data[len(data)-3:]
	s := &scanHeader{
		ss: uint(tail[0]), se: uint(tail[1]), ah: uint(tail[2] >> 4), al: uint(tail[2] & 15),
		restartInterval: installed.restartInterval, units: make([]unitPlace, 0, maxUnits),
	}
	if !frame.progressive && !frame.lossless {
		// Some phones write zeros here. The process leaves no choice, so decoders ignore the fields.
		s.ss, s.se, s.ah, s.al = 0, coefficients-1, 0, 0
	}
	for ; len(selectors) > 0; selectors = selectors[2:] {
		index, td, ta := s.selected(frame, selectors[0]), selectors[1]>>4, selectors[1]&15
		if index < 0 || td >= destinations || ta >= destinations {
			return nil, errScanHeader
		}
		c := frame.components[index]
		if data[0] == 1 {
			c.h, c.v = 1, 1 // A.2.2
		}
		for i := range c.h * c.v {
			s.units = append(s.units, unitPlace{component: len(s.components), x: i % c.h, y: i / c.h, h: c.h, v: c.v})
		}
		s.components = append(s.components, scanComponent{
			index: index, quant: installed.quant[c.tq],
			dc: installed.huffmanAt(classDC, td), ac: installed.huffmanAt(classAC, ta),
		})
	}
	s.width, _ = frame.mcuGrid(s)
	if len(s.units) > maxUnits || !s.legalSelection(frame) {
		return nil, errScanHeader
	}
	if !s.hasTables(frame) {
		return nil, errors.New("scan uses a table that is not defined")
	}
	return s, nil
}

// component returns the one to which a data unit of an MCU belongs.
func (s *scanHeader) component(unit int) *scanComponent {
	return &s.components[s.units[unit].component]
}

// position returns the column and row of a data unit among the blocks of its component.
func (s *scanHeader) position(mcu, unit int) (x, y int) {
	place := &s.units[unit]
	return mcu%s.width*place.h + place.x, mcu/s.width*place.v + place.y
}

// selected returns the frame's first component with the given identifier that the scan does not hold yet, or -1.
// Some encoders give all components the same identifier.
func (s *scanHeader) selected(frame *frameHeader, id byte) int {
	for index, c := range frame.components {
		if c.id == id && !slices.ContainsFunc(s.components, func(held scanComponent) bool { return held.index == index }) {
			return index
		}
	}
	return -1
}

// legalSelection applies Table B.3 and G.1.1.1.
func (s *scanHeader) legalSelection(frame *frameHeader) bool {
	const maxPredictor, maxAl = 7, 13
	switch {
	case frame.lossless:
		return s.ss >= 1 && s.ss <= maxPredictor && s.se == 0 && s.ah == 0
	case !frame.progressive:
		return true
	case s.al > maxAl || s.ah != 0 && s.ah != s.al+1:
		return false
	case s.ss == 0:
		return s.se == 0
	}
	return s.ss <= s.se && s.se < coefficients && len(s.components) == 1
}

func (s *scanHeader) hasTables(frame *frameHeader) bool {
	needsDC := !frame.arithmetic && (frame.lossless || s.ss == 0 && s.ah == 0)
	needsAC := frame.decodable() && s.se > 0
	return !slices.ContainsFunc(s.components, func(c scanComponent) bool {
		return c.quant == nil && !frame.lossless || c.dc == nil && needsDC || c.ac == nil && needsAC
	})
}

// progression holds, for each coefficient of each component, one more than the Al of its last scan, or 0 before
// its first.
type progression [maxComponents][coefficients]uint8

// add records a scan, and reports whether it may follow the earlier ones (G.1.1.1).
func (p *progression) add(frame *frameHeader, scan *scanHeader) bool {
	first, last, want := scan.ss, scan.se, uint8(0)
	if frame.lossless {
		first, last = 0, 0
	}
	if scan.ah > 0 {
		want = uint8(scan.ah + 1)
	}
	for _, c := range scan.components {
		coded := &p[c.index]
		if first > 0 && coded[0] == 0 {
			return false
		}
		for k := first; k <= last; k++ {
			if coded[k] != want {
				return false
			}
			coded[k] = uint8(scan.al + 1)
		}
	}
	return true
}

// covers reports whether every component has been in a scan.
func (p *progression) covers(frame *frameHeader) bool {
	return !slices.ContainsFunc(p[:len(frame.components)], func(coded [coefficients]uint8) bool { return coded[0] == 0 })
}
