package sqlite

import (
	"sherd/core"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
)

const (
	// pageBits is the score of a b-tree page's header.
	pageBits = 16
	// Pages point forwards as well as back, so the trees are walked afresh each time. Early walks over the pages so
	// far end a hopeless candidate, and are spaced so that they add little to the last one.
	firstWalk, walkSpacing = 64 << 10, 16
)

type validator struct {
	header
	stepwise.Validation
	scored   uint32 // pages that count in the score
	nextWalk int64
	tail     core.Run
}

var _ core.BlindSpotter = (*validator)(nil)

func (v *validator) Fork() core.Validator { return new(*v) }

// BlindSpots implements core.BlindSpotter. Before the last checked byte, a file is more likely a stored value than a
// sign of damage.
func (v *validator) BlindSpots() []core.Run {
	if v.tail.Length == 0 {
		return nil
	}
	return []core.Run{v.tail}
}

func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

func (v *validator) step(content core.Content) bool {
	if !v.Promising {
		return v.readHeader(content)
	}
	present := uint32(min(content.Len(), maxSize) / int64(v.pageSize))
	if v.pages > 0 {
		present = min(present, v.pages)
	}
	for ; v.scored < present; v.scored++ {
		if start := content.Bytes(v.start(v.scored+1), leafHeaderSize); v.resemblesNode(start) {
			v.Score += pageBits
		}
	}
	early := content.Len() >= v.nextWalk && (v.pages == 0 || present <= v.pages/4)
	if present > 0 && (present == v.pages || early || content.Ended()) {
		v.judge(newWalk(v.header, content, present))
	}
	return false
}

func (v *validator) readHeader(content core.Content) bool {
	data := content.Bytes(0, headerSize)
	if data == nil {
		return false
	}
	v.header, v.Promising = parseHeader(data)
	if !v.Promising {
		return v.Fail(headerSize, "the header is malformed")
	}
	v.Confirmed = headerSize
	v.nextWalk = firstWalk
	return true
}

func (v *validator) judge(w *walk) {
	w.run()
	v.Confirmed = w.confirmed()
	switch {
	case w.reason != "":
		v.Fail(v.end(w.blamed), w.reason)
	case !w.whole() && v.pages == 0:
		v.nextWalk = 2 * w.content.Len()
	case !w.whole():
		v.nextWalk = walkSpacing * w.content.Len()
	default:
		v.Finish(w.content, v.end(w.pages), core.ByStructure)
		v.tail = core.Run{Offset: w.checkedTo, Length: v.end(w.pages) - w.checkedTo}
		w.judgeTail()
		v.Doubt = w.doubt
		if v.logged {
			v.Note = "the latest changes may be in a write-ahead log, which is a separate file"
		}
	}
}

// measure implements core.Format's Extent. The header counts the pages. A database that was cut off counts the same,
// so most of the last pages must be sound, and no other database may start among the pages.
func measure(content core.Content) (length int64, ok bool) {
	const examined = 8
	var v validator
	if !v.readHeader(content) || v.pages == 0 || v.end(v.pages) > min(content.Len(), maxSize) {
		return 0, false
	}
	w, unsound, wiped := &walk{header: v.header}, uint32(0), uint32(0)
	for page := v.pages; page > 1 && v.pages-page < examined; page-- {
		data := content.Bytes(v.start(page), v.usable)
		// Free and overflow pages start with a link.
		sound := be.Uint32(data) <= v.pages || w.reserved(page)
		if texture.Blank(data) {
			wiped++
			sound = wiped <= v.freePages
		} else if v.resemblesNode(data) {
			_, sound = w.parseNode(page, data)
		}
		if !sound {
			unsound++
		}
	}
	ok = 2*unsound <= min(examined, v.pages-1)
	for page := uint32(1); ok && page < v.pages; page++ {
		ok = string(content.Bytes(v.end(page), len(magic))) != magic
	}
	return v.end(v.pages), ok
}
