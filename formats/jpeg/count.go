package jpeg

import (
	"math"
	"slices"

	"sherd/core"
)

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
