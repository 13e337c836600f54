package jpeg

// scanPlan is what the skipping loops derive from a scan header. It is immutable.
type scanPlan struct {
	*scanHeader
	layout []unitPlan // one for each data unit of an MCU
	maxAC  uint       // the largest size of an AC coefficient
	band   *bandTable // in a progressive AC scan

	zerosAreData bool
}

// unitPlan says how to get past one data unit.
type unitPlan struct {
	dc, ac      *huffmanTable
	differences *dcTable   // in a scan that codes DC differences
	skip        *skipTable // in a sequential scan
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
	if !frame.decodable() {
		return plan
	}
	if scan.ss > 0 {
		plan.band = newBandTable(scan.components[0].ac, plan.maxAC, scan.ah > 0)
	}
	differences, skips := map[*huffmanTable]*dcTable{}, map[*huffmanTable]*skipTable{}
	for _, place := range scan.units {
		c := scan.components[place]
		if scan.ss == 0 && scan.ah == 0 && differences[c.dc] == nil {
			differences[c.dc] = newDCTable(c.dc)
		}
		if !frame.progressive && skips[c.ac] == nil {
			skips[c.ac] = newSkipTable(c.ac, plan.maxAC)
		}
		plan.layout = append(plan.layout, unitPlan{
			dc: c.dc, ac: c.ac, differences: differences[c.dc], skip: skips[c.ac], component: place,
			dcLimit: dcLimit(frame.precision, c.quant)>>scan.al + 1,
		})
	}
	return plan
}
