package jpeg

import (
	"slices"

	"sherd/formats/internal/huffman"
	"sherd/formats/internal/threshold"
)

// scanPlan is what the skipping loops derive from a scan header. It is immutable.
type scanPlan struct {
	*scanHeader
	unitPlans []unitPlan // one for each data unit of an MCU
	maxAC     uint       // the largest size of an AC coefficient
	band      *bandTable // in a progressive AC scan
	// In a sequential scan, skipOrder says where the skips of each data unit are, for an MCU and a batch more.
	skips     skipTables
	skipOrder []uint16

	zerosAreData bool
}

// unitPlan says how to get past one data unit.
type unitPlan struct {
	dc, ac      *huffman.Table
	differences *dcTable // in a scan that codes DC differences, like dcLimit
	dcLimit     int
	component   uint8
}

func newScanPlan(frame *frameHeader, scan *scanHeader) *scanPlan {
	// Tables F.2 and F.7. The point transform shifts low bits out, and a refinement adds one bit.
	plan := &scanPlan{scanHeader: scan, maxAC: uint(max(frame.precision+2-int(scan.al), 0))}
	plan.zerosAreData = zerosAreData(frame, scan)
	if scan.ah > 0 {
		plan.maxAC = 1
	}
	differences := map[*huffman.Table]*dcTable{}
	for _, place := range scan.units {
		c := scan.components[place.component]
		unit := unitPlan{dc: c.dc, ac: c.ac, component: uint8(place.component)}
		if frame.decodable() && scan.ss == 0 && scan.ah == 0 {
			if differences[c.dc] == nil {
				differences[c.dc] = newDCTable(c.dc)
			}
			unit.differences, unit.dcLimit = differences[c.dc], dcLimit(frame.precision, c.quant)>>scan.al+1
		}
		plan.unitPlans = append(plan.unitPlans, unit)
	}
	switch {
	case !frame.decodable():
	case !frame.progressive:
		plan.addSkips()
	case scan.ss > 0:
		plan.band = newBandTable(scan.components[0].ac, plan.maxAC, scan.ah > 0)
	}
	return plan
}

func (p *scanPlan) addSkips() {
	places, mcu := map[[2]*huffman.Table]uint16{}, make([]uint16, len(p.unitPlans))
	// The chroma components nearly always share their codes.
	p.skips = make(skipTables, 0, min(len(p.components), 2)*2*skipSize)
	for i, unit := range p.unitPlans {
		codes := [2]*huffman.Table{unit.dc, unit.ac}
		if _, known := places[codes]; !known {
			places[codes] = uint16(len(p.skips))
			p.skips = p.skips.with(unit.dc, unit.ac, p.maxAC)
		}
		mcu[i] = places[codes]
	}
	p.skipOrder = slices.Repeat(mcu, batchBlocks/len(mcu)+3)
}

// zerosAreData reports whether an encoder could have a reason to write a whole sector of zeros in a scan.
//
// Zeros always decode, as the first code over and over, and now and then to the very MCU count that they replaced.
// If that code is an end of block they are a flat area. If it is a coefficient they are block after block with one
// value in every place, which only a narrow band of a real picture shows.
func zerosAreData(frame *frameHeader, scan *scanHeader) bool {
	if !frame.decodable() {
		return false // a flat lossless picture cannot be told from one with a hole
	}
	startsWithCoefficient := func(c scanComponent) bool { return c.ac.Decode(0).Size() != 0 }
	return scan.se-scan.ss < threshold.JPEGNarrowBand || !slices.ContainsFunc(scan.components, startsWithCoefficient)
}

// dcLimit bounds the size of a quantised DC coefficient. Unquantised, it is eight times the mean of the level-shifted
// samples (A.3.3). The margin is for encoders that overshoot on purpose, to hide ringing or to save bits.
func dcLimit(precision int, quant *quantTable) int {
	exact := blockSide << (precision - 1)
	return (exact+exact/8)/max(int(quant[0]), 1) + 2
}
