package jpeg

import (
	"bytes"
	"math"
	"slices"

	"sherd/core"
)

// extent implements core.Format.Extent. JPEG states no length and any photo ends in EOI, so the marker alone shows nothing.
func extent(content core.Content) (length int64, ok bool) {
	var primary codestream
	primary.feed(content)
	if !primary.passDamage(content) {
		return 0, false
	}
	var t trailer
	t.begin(&primary)
	for t.Run(content, t.step).Status != core.Complete {
		end, ok := t.endOfDamagedPicture(content)
		if !ok {
			return 0, false
		}
		t.Status = core.NeedsMore
		t.endPart(end)
	}
	return t.offset, true
}

// endOfDamagedPicture measures the appended picture at which a trailer has stopped.
func (t *trailer) endOfDamagedPicture(content core.Content) (end int64, ok bool) {
	if t.picture.Status != core.Broken {
		return 0, false
	}
	if !t.parts[0].declared() {
		ok = t.picture.passDamage(content)
		return t.picture.offset, ok
	}
	end = t.start + t.parts[0].length
	return end, bytes.Contains(content.Bytes(end-core.SectorSize, core.SectorSize), []byte{0xff, byte(eoi)})
}

// passDamage reads on to the end of a picture that is broken inside a scan, and reports that this end is its own.
func (s *codestream) passDamage(content core.Content) bool {
	if s.Status == core.Broken && s.scan.plan != nil && s.frame.progressive {
		return s.passProgressiveDamage(content)
	}
	for s.Status == core.Broken && s.scan.plan != nil && s.frame.decodable() {
		end, ok := countToEnd(content, &s.scan)
		if !ok {
			return false
		}
		s.resume(content, end)
	}
	return s.Status == core.Complete
}

// resume drops the current scan, and reads on from the marker at an offset.
func (s *codestream) resume(content core.Content, offset int64) {
	s.Status = core.NeedsMore
	s.offset, s.scan = offset, scanState{}
	s.feed(content)
}

// passProgressiveDamage steps over a damaged scan, and over the refinements of its component, which no longer decode.
// A progressive scan cannot be counted from the middle, so a refinement of another component must tie the two sides.
func (s *codestream) passProgressiveDamage(content core.Content) bool {
	const mostIllegal = 256 // markers, as many as 64 KiB of noise hold
	damaged, before := s.scan.plan, len(s.scans)
	for illegal := mostIllegal; s.Status == core.Broken; illegal = 0 {
		plan := s.scan.plan
		if plan == nil || plan != damaged && (plan.ah == 0 || plan.components[0].index != damaged.components[0].index) {
			return false
		}
		// No scan takes two bytes for each pixel.
		limit := s.scan.start + 2*int64(s.frame.width)*int64(s.frame.lines)
		end, ok := findScanEnd(core.Prefix(content, limit), s.scan.start, illegal)
		if !ok {
			return false
		}
		s.resume(content, end)
	}
	return s.Status == core.Complete && s.refinedAcross(before)
}

// findScanEnd returns the offset of the first marker that can end a scan, if at most so many illegal ones come before it.
func findScanEnd(content core.Content, offset int64, illegal int) (end int64, ok bool) {
	const longestBlank = 1 << 20
	w := windows.Get().(*window)
	defer windows.Put(w)
	for blank := int64(0); illegal >= 0 && blank < longestBlank; {
		w.load(content, offset)
		if endsBlankSector(content, offset, w.end) {
			blank += w.end - offset
		}
		offset = w.end
		if w.full {
			continue
		}
		code, after, ok := readMarker(content, offset)
		switch {
		case !ok || startsPicture(content, offset):
			return 0, false
		case endsScan(content, code, after):
			return offset, true
		case !code.isRestart():
			illegal--
		}
		offset = after
	}
	return 0, false
}

// endsScan reports that a marker is EOI, or starts what leads to another scan.
func endsScan(content core.Content, code marker, after int64) bool {
	return code == eoi || (code == dht || code == sos || code == dri) && canFollowScan(code, content.Bytes(after, 2))
}

// startsPicture reports another file's SOI.
func startsPicture(content core.Content, offset int64) bool {
	return offset%core.SectorSize == 0 && string(content.Bytes(offset, len(signature))) == signature
}

const (
	// countSlack is the share of a scan's data units, and slackMCUs the number of MCUs on top of that, by which the
	// count may be off although no piece fails: a changed byte costs a few MCUs until the decoder is back in step.
	countSlack, slackMCUs = 1.0 / 512, 8
	// mostLost is the share of a scan that may be lost. Beyond it the count is too vague to tell two photos apart.
	mostLost = 1.0 / 8
	// densityMemory is the number of pieces over which the data units in a byte are averaged.
	densityMemory = 16
)

// unitCount counts the data units of a damaged sequential scan. Huffman codes fall back into step within a few blocks, so
// the pieces after the damage can be counted too, and those that fail are estimated from their size.
type unitCount struct {
	total, perMCU float64
	counted, lost float64
	// recentUnits and recentBytes are fading sums over the sound pieces.
	recentUnits, recentBytes float64
}

func (c *unitCount) add(units int, size int64, sound bool) {
	if !sound {
		c.lost += float64(size) * c.recentUnits / max(c.recentBytes, 1)
		return
	}
	c.counted += float64(units)
	c.recentUnits += float64(units) - c.recentUnits/densityMemory
	c.recentBytes += float64(size) - c.recentBytes/densityMemory
}

func (c *unitCount) tolerance() float64 { return c.lost/2 + c.total*countSlack + c.perMCU*slackMCUs }

func (c *unitCount) fits() bool { return math.Abs(c.counted+c.lost-c.total) <= c.tolerance() }

func (c *unitCount) hopeless() bool {
	return c.lost > c.total*mostLost || c.counted+c.lost > c.total+c.tolerance()
}

// countToEnd returns the offset of the marker at which a damaged scan has about as many MCUs as it should.
func countToEnd(content core.Content, scan *scanState) (end int64, ok bool) {
	plan := withoutDCLimits(scan.plan)
	count := unitCount{total: float64(scan.total * len(plan.unitPlans)), perMCU: float64(len(plan.unitPlans))}
	w := windows.Get().(*window)
	defer windows.Put(w)
	c, inStep := cursor{stop: math.MaxInt32}, true
	for offset := scan.start; offset < content.Len(); {
		// A piece is about a sector, which is more than any block takes.
		w.load(core.Prefix(content, offset+core.SectorSize), offset)
		before := c.mcu*len(plan.unitPlans) + c.unit
		c.pred = [maxComponents]int{}
		sound := c.sequential(w, plan) == nil && (plan.zerosAreData || !endsBlankSector(content, offset, w.end))
		units, next := c.mcu*len(plan.unitPlans)+c.unit-before, w.offsetOf(c.position)
		atEnd := sound && w.limit-c.position < 8
		c.position %= 8
		if w.marked {
			code, after, whole := readMarker(content, w.end)
			if !whole || startsPicture(content, w.end) {
				return 0, false
			}
			if atEnd && inStep && endsScan(content, code, after) {
				count.add(units, w.end-offset, true)
				return w.end, count.fits() && !count.hopeless()
			}
			sound = atEnd && code.isRestart() && plan.restartInterval > 0
			next, c.position = after, 0
			c.unit = 0
		} else if !sound || next <= offset {
			sound = false
			next, c.position = max(w.end, offset+1), 0
		}
		count.add(units, next-offset, sound)
		if count.hopeless() || count.counted == 0 {
			return 0, false
		}
		offset = next
		inStep = sound
	}
	return 0, false
}

// withoutDCLimits returns a plan for decoding from the middle of a scan, where the predictions are unknown.
func withoutDCLimits(plan *scanPlan) *scanPlan {
	const anyDC = 1 << 19 // but for the value that stands for an undefined code
	loose := *plan
	loose.unitPlans = slices.Clone(plan.unitPlans)
	for i := range loose.unitPlans {
		loose.unitPlans[i].dcLimit = anyDC
	}
	return &loose
}
