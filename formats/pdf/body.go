package pdf

import (
	"fmt"
	"math"
)

const maxObjects = 1 << 23 // Annex C

// object is an indirect object (7.3.10) that the file has shown.
type object struct {
	offset     int64
	number     uint32
	generation uint16
	// gap is how far before it the last token ended.
	gap uint16
}

// body is the state between and inside objects.
type body struct {
	objects pagedList[object]
	current object
	nesting nesting
	// first is the first token of the current value, and valueEnd where its last one ended.
	first    token
	valueEnd int64
	// numbers are the integers that may start an object's header or a table's line.
	numbers  [2]token
	numbered int
	gapStart int64
}

func (v *validator) take(t token) {
	switch {
	case t.kind == badToken:
		v.breakAt(t.end, "bytes that are no PDF syntax")
	case t.kind == eofMarker:
		if v.stage == beforeEOF {
			v.endRevision(t)
		}
	case v.stage == inObject || v.stage == inTrailer:
		v.passString(t)
		v.takeInValue(t)
	case v.stage == inTable:
		v.takeInTable(t)
	case v.stage == afterStartxref && t.kind == integer:
		v.startxref, v.stage = t, beforeEOF
	case v.stage == afterStartxref || v.stage == beforeEOF:
		v.breakAt(t.end, "startxref lacks its offset or %%EOF")
	case v.stage == betweenObjects:
		v.takeBetweenObjects(t)
	default:
		v.takeAfterValue(t)
	}
	if v.numbered == 0 {
		v.gapStart = t.end
	}
}

func (v *validator) isKeyword(t token, text string) bool {
	return t.kind == keyword && v.lexer.word.is(text)
}

func (v *validator) takeBetweenObjects(t token) {
	switch {
	case t.kind == integer && v.numbered < 2:
		v.numbers[v.numbered] = t
		v.numbered++
	case v.numbered == 2 && v.isKeyword(t, "obj"):
		v.openObject(t)
	case v.numbered == 0 && v.isKeyword(t, "xref"):
		v.openSection(object{offset: t.start, gap: v.gapBefore(t)})
		v.stage, v.table = inTable, table{}
	case v.numbered == 0 && v.isKeyword(t, "startxref"):
		v.stage = afterStartxref
	case v.numbered == 0 && v.isKeyword(t, "endobj"):
		v.sloppy = true
	case v.passOpening(t):
	default:
		v.breakAt(t.end, "no object starts where one should")
	}
}

func (v *validator) gapBefore(t token) uint16 { return uint16(min(t.start-v.gapStart, math.MaxUint16)) }

func (v *validator) openObject(t token) {
	number, generation := v.numbers[0], v.numbers[1]
	if number.value > math.MaxUint32 || v.objects.len() == maxObjects {
		v.breakAt(t.end, fmt.Sprintf("more than %d objects, or too high a number", maxObjects))
		return
	}
	v.current = object{number.start, uint32(number.value), uint16(generation.value), v.gapBefore(number)}
	v.objects.add(v.current)
	v.tie(number.start, t.end)
	v.numbered = 0
	v.Score += objectScore
	v.stage, v.nesting, v.first = inObject, nesting{}, token{}
}

func (v *validator) takeInValue(t token) {
	if v.first.kind == noToken {
		v.first = t
	}
	switch {
	case v.stage == inObject && v.nesting.depth == 0 && v.isKeyword(t, "endobj"):
		v.closeObject()
	case v.nesting.depth == 0 && t != v.first && v.nesting.integers == 0, !v.nesting.take(t.kind, &v.lexer.word):
		v.breakAt(t.end, "a malformed object")
	case v.nesting.depth > 0:
	case v.stage == inTrailer:
		v.valueEnd, v.stage = t.end, betweenObjects
		v.readTrailer(v.dictionary(), t.end)
	case t.kind != integer: // which may go on as a reference
		v.valueEnd, v.stage = t.end, afterValue
	case v.nesting.integers > 2:
		v.breakAt(t.end, "a malformed object")
	}
}

func (v *validator) takeAfterValue(t token) {
	switch {
	case v.isKeyword(t, "endobj"):
		v.closeObject()
	case v.stage == afterValue && v.first.kind == dictionaryOpen && v.isKeyword(t, "stream"):
		v.stage = beforeData
	default: // some writers leave out endobj
		v.stage, v.sloppy = betweenObjects, true
		v.takeBetweenObjects(t)
	}
}

func (v *validator) closeObject() {
	switch {
	case v.first.kind == integer && v.stream.lengthIn != 0 && v.stream.lengthIn == int64(v.current.number):
		v.stream.lengthIn = 0
		v.holdLength(v.first.value, v.at)
	case v.first.kind == dictionaryOpen && v.objects.len() == 1:
		if parameters := v.dictionary(); parameters.has("/Linearized") { // Annex F
			v.linearLength = parameters.get("/L").count(0)
		}
	}
	v.stage = betweenObjects
}

// dictionary parses the value that has just ended.
func (v *validator) dictionary() value {
	return parseValue(v.bytesAt(v.first.start, min(v.valueEnd-v.first.start, maxDictionary)))
}
