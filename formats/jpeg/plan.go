package jpeg

import (
	"slices"

	"sherd/formats/internal/huffman"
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
	differences *dcTable // in a scan that codes DC differences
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
	if frame.lossless {
		for _, place := range scan.units {
			plan.unitPlans = append(plan.unitPlans, unitPlan{dc: scan.components[place].dc, component: place})
		}
	}
	if !frame.decodable() {
		return plan
	}
	if scan.ss > 0 {
		plan.band = newBandTable(scan.components[0].ac, plan.maxAC, scan.ah > 0)
	}
	differences := map[*huffman.Table]*dcTable{}
	for _, place := range scan.units {
		c := scan.components[place]
		if scan.ss == 0 && scan.ah == 0 && differences[c.dc] == nil {
			differences[c.dc] = newDCTable(c.dc)
		}
		plan.unitPlans = append(plan.unitPlans, unitPlan{
			dc: c.dc, ac: c.ac, differences: differences[c.dc], component: place,
			dcLimit: dcLimit(frame.precision, c.quant)>>scan.al + 1,
		})
	}
	if !frame.progressive {
		plan.addSkips()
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
