package mkv

import (
	"encoding/binary"
	"hash/crc32"
	"slices"

	"sherd/core"
	"sherd/formats/internal/stepwise"
)

const (
	maxDepth = 32
	// elementBits is what an ID and a size that fit are worth.
	elementBits, blockBits, crcBits = 6, 12, 32
)

// level is an element whose children are being read.
type level struct {
	element
	// summedFrom is where the data that its CRC-32 covers starts, or 0 if it has none. It is summed up to summedTo.
	summedFrom, summedTo int64
	sum, storedSum       uint32
}

// validator walks the element tree. It keeps no list of clusters: what the indexes point to is read again at the end.
type validator struct {
	stepwise.Validation
	at   int64 // of the next element
	open []level
	// leaf is the element before at, if its body is still to be checked.
	leaf    element
	payload payload

	docType string
	segment element
	tracks  []track
	indexes []element
	blind   []core.Run
	// blindClosed says that the last blind spot cannot grow.
	blindClosed bool

	clusters int
	// clusterLacksCRC says that some cluster has no CRC-32.
	clusterLacksCRC bool
	// uncheckedFrom is the start of the last leaf, if no check has reached its end, and else 0.
	uncheckedFrom int64
	// weakEnd says that the last leaf has no check and no parent of known size, so noise could have made it.
	weakEnd bool
	// tiedJoins counts the leading joins that lie in data whose CRC-32 holds.
	tiedJoins int
	// unknown counts the children of the segment that the standard does not know.
	unknown int
}

var _ core.BlindSpotter = (*validator)(nil)

func (v *validator) Fork() core.Validator { return new(v.clone()) }

func (v *validator) clone() validator {
	fork := *v
	fork.open, fork.blind = slices.Clone(v.open), slices.Clone(v.blind)
	fork.tracks, fork.indexes = slices.Clone(v.tracks), slices.Clone(v.indexes)
	return fork
}

func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.Run(content, v.step)
	if verdict.Status == core.NeedsMore {
		for i := range v.open {
			v.open[i].sumTo(content, min(v.at, content.Len()))
		}
	}
	return verdict
}

func (v *validator) parent() level {
	if len(v.open) == 0 {
		return level{element: element{id: root, end: endless}}
	}
	return v.open[len(v.open)-1]
}

// step reads one header, or checks or closes one element. It and the methods that it calls report whether to go on.
func (v *validator) step(content core.Content) bool {
	parent := v.parent()
	switch {
	case v.at > content.Len():
		return false
	case v.leaf.id != root:
		return v.checkLeaf(content)
	case parent.id == root && v.segment.id == segmentID:
		return v.finish(content)
	case v.at == parent.end:
		return v.leave(content)
	}
	e, ok := elementAt(content, v.at)
	if e.body > content.Len() && !content.Ended() {
		return false
	}
	known := ok && (e.id.mayLieIn(parent.id) || parent.id == segmentID && v.admitUnknown(content, e))
	fits := known && (e.end <= v.limit() || e.end == endless && e.body <= v.limit() && e.id == clusterID)
	switch {
	case fits && (e.end != endless || e.id.isMasterIn(parent.id) && (e.id == segmentID || e.id == clusterID)):
		return v.enter(e)
	case parent.end == endless && parent.id != root:
		return v.leave(content) // an element of unknown size ends at the first that cannot be its child
	case e.body > content.Len():
		return false
	}
	return v.Fail(e.body, "no element where the next should start")
}

// limit is the end of the innermost open element whose size is known.
func (v *validator) limit() int64 {
	for _, l := range slices.Backward(v.open) {
		if l.end != endless {
			return l.end
		}
	}
	return endless
}

func (v *validator) enter(e element) bool {
	parent := v.parent()
	switch {
	case parent.id == root && (e.id == ebmlID) != (v.at == 0):
		return v.Fail(e.body, "the file does not have one EBML header")
	case v.at == parent.body && parent.id == clusterID && e.id != crcID:
		v.clusterLacksCRC = true
	}
	v.Score += elementBits
	if !e.id.isMasterIn(parent.id) {
		v.leaf, v.at = e, e.end
		return true
	}
	if len(v.open) == maxDepth {
		return v.Fail(e.body, "elements nest more than 32 deep")
	}
	if e.id == segmentID {
		v.segment = e
		v.Promising = true
	}
	if parent.id == segmentID && parent.summedFrom == 0 {
		v.Confirmed = v.at
	}
	v.open = append(v.open, level{element: e})
	v.at, v.uncheckedFrom = e.body, 0
	return true
}

func (v *validator) checkLeaf(content core.Content) bool {
	e, parent := v.leaf, v.parent()
	v.leaf, v.uncheckedFrom = element{}, e.body
	v.weakEnd = parent.end == endless && e.id != simpleBlockID
	switch {
	case e.id == crcID && e.size() == crc32.Size && parent.summedFrom == 0:
		l := &v.open[len(v.open)-1]
		l.summedFrom, l.summedTo = e.end, e.end
		l.storedSum = binary.LittleEndian.Uint32(e.head(content, crc32.Size))
	case e.id == simpleBlockID && parent.id == clusterID || e.id == blockID && parent.id == blockGroupID:
		if fault := v.checkBlock(content, e); fault != "" {
			return v.Fail(e.end, fault)
		}
		v.Score += blockBits
		if !v.summed() {
			v.Confirm(e.body-longestID-longestSize, 0)
		}
	case !v.summed():
		v.payload.checkLeaf(content, e)
	}
	if e.id == voidID && blankEnd(content, e) {
		v.uncheckedFrom = 0
	}
	return true
}

// summed reports that a CRC-32 covers the next element.
func (v *validator) summed() bool {
	return slices.ContainsFunc(v.open, func(l level) bool { return l.summedFrom > 0 })
}

func (l *level) sumTo(content core.Content, end int64) {
	for l.summedFrom > 0 && l.summedTo < end {
		span := content.Span(l.summedTo)
		span = span[:min(int64(len(span)), end-l.summedTo)]
		l.sum = crc32.Update(l.sum, crc32.IEEETable, span)
		l.summedTo += int64(len(span))
	}
}
