package zip

import (
	"cmp"
	"slices"

	"sherd/core"
)

// recordCuts is how many cuts outside member data are tried at a dead end. A wrong block there fails at once, unless
// it is from a similar archive.
const recordCuts = 3

// cut is the validator's state at a block boundary of an attempt.
type cut struct {
	*validator
	// layout ends at the cut, between two trials.
	layout    *core.Blockvector
	offset    int64
	suspicion float64
	// thorough says that the encoder has so far taken matches as far as they go.
	thorough bool
}

// cutsOf returns the likeliest cuts of an attempt inside deflated data, best first, and its last ones in records.
func (s *solver) cutsOf(d *attempt, count int) (inData, inRecords []cut, textual bool) {
	var p profile
	deflated := d.member.method == methodDeflated && d.member.dataStart > d.base.at
	if deflated {
		p = s.profileOf(d)
		if p.textual { // the ranking is good enough for far fewer
			count = max(count/8, 6)
		}
	}
	v, base := d.base.fork(), d.base
	defer v.releaseDecoder()
	for at := s.boundary(d.floor); at <= d.reach; at += s.grid.BlockSize {
		layout := d.layout.Clone()
		layout.Truncate(at)
		if !s.read(v, &base, layout) || v.verdict.Status != core.NeedsMore {
			break
		}
		c := cut{layout: layout, offset: at}
		switch {
		case v.stage == inDeflatedData:
			c.suspicion, c.thorough = p.suspicion(at), at <= p.thorough
			// Of equal cuts the later comes first.
			i, _ := slices.BinarySearchFunc(inData, c, func(a, b cut) int { return cmp.Compare(b.suspicion, a.suspicion) })
			if i < count {
				c.validator = v.fork()
				inData = keepCuts(slices.Insert(inData, i, c), count)
			}
		case len(inRecords) > 0 && inRecords[0].at == v.at:
			// A record that fills a block more likely has a foreign length.
		case v.stage != inSizedData && v.stage != inUnsizedData && (v.stage != inPadding || v.at-v.gapStart < s.grid.BlockSize):
			c.validator = v.fork()
			inRecords = keepCuts(slices.Insert(inRecords, 0, c), recordCuts)
		}
	}
	return inData, inRecords, p.textual
}

// keepCuts releases all but the first count cuts.
func keepCuts(cuts []cut, count int) []cut {
	for len(cuts) > count {
		cuts[len(cuts)-1].releaseDecoder()
		cuts = cuts[:len(cuts)-1]
	}
	return cuts
}

// try follows a block from a cut.
func (s *solver) try(d *attempt, c cut, b core.Block) *attempt {
	defer c.layout.Truncate(c.offset)
	return s.follow(c.validator, d.base, c.layout, b)
}

// openHeader returns the local header whose name or extra field the cut splits.
func (c cut) openHeader() (localHeader, bool) {
	fixed := c.layout.Bytes(c.at, localHeaderLength)
	if c.stage != betweenMembers || fixed == nil || string(fixed[:signatureLength]) != localFileHeader {
		return localHeader{}, false
	}
	h := localHeader{header: parseHeader(fixed[signatureLength:])}
	h.dataStart = c.at + int64(localHeaderLength+h.nameLength+h.extraLength)
	return h, true
}
