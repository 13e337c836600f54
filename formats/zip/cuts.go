package zip

import (
	"cmp"
	"slices"
)

// recordCuts is how many cuts outside member data are tried at a dead end. A wrong block there fails at once, unless
// it is from a similar archive.
const recordCuts = 3

// cut is an attempt's state at a block boundary, and how likely the break is there.
type cut struct {
	*attempt
	offset    int64
	suspicion float64
	// thorough says that the encoder has so far taken matches as far as they go.
	thorough bool
}

// cutsOf returns the likeliest cuts of an attempt inside deflated data, best first, and its last ones in records.
func (s *search) cutsOf(d *attempt, count int) (inData, inRecords []cut, compresses bool) {
	var p profile
	if m := &d.Validator.member; m.method == methodDeflated && m.dataStart > lastSound(d) {
		p = s.profileOf(d)
		if p.compresses { // the ranking is good enough for far fewer
			count = max(count/8, 6)
		}
	}
	for here := range s.Cuts(d, d.Floor, d.Reach()) {
		v, at := here.Validator, here.Layout.Len()
		c := cut{offset: at}
		switch {
		case v.stage == inDeflatedData:
			c.suspicion, c.thorough = p.suspicion(at), at <= p.thorough
			// Of equal cuts the later comes first.
			i, _ := slices.BinarySearchFunc(inData, c, func(a, b cut) int { return cmp.Compare(b.suspicion, a.suspicion) })
			if i < count {
				c.attempt = here.Fork()
				inData = keepCuts(slices.Insert(inData, i, c), count)
			}
		case len(inRecords) > 0 && inRecords[0].Validator.at == v.at:
			// A record that fills a block more likely has a foreign length.
		case v.stage == inPadding && v.at-v.gapStart >= s.Grid.BlockSize:
		case v.stage != inSizedData && v.stage != inUnsizedData:
			c.attempt = here.Fork()
			inRecords = keepCuts(slices.Insert(inRecords, 0, c), recordCuts)
		}
	}
	return inData, inRecords, p.compresses
}

// keepCuts releases all but the first count cuts.
func keepCuts(cuts []cut, count int) []cut {
	for len(cuts) > count {
		cuts[len(cuts)-1].Validator.releaseDecoder()
		cuts = cuts[:len(cuts)-1]
	}
	return cuts
}

// openHeader returns the local header whose name or extra field the cut splits.
func (c cut) openHeader() (localHeader, bool) {
	at := c.Validator.at
	fixed := c.Layout.Bytes(at, localHeaderLength)
	if c.Validator.stage != betweenMembers || fixed == nil || string(fixed[:signatureLength]) != localFileHeader {
		return localHeader{}, false
	}
	h := localHeader{header: parseHeader(fixed[signatureLength:])}
	h.dataStart = at + int64(localHeaderLength+h.nameLength+h.extraLength)
	return h, true
}
