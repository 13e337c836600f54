package png

import (
	"cmp"
	"fmt"
	"math"
	"sync"

	"sherd/core"
)

// validator checks CRCs alone while the content is contiguous. From the first join on it inflates as well, because
// a search that tries enough layouts will meet a wrong one whose CRC holds.
type validator struct {
	walker walker
	// prefix stands for the bytes read so far, until there is a join.
	prefix *auditedPrefix
	// narrowed is what was inflated to find a fault.
	narrowed int64
}

// auditedPrefix is the state of a walker that has inflated a prefix. It is worked out once, when it is first needed,
// and never changes after. So of all the forks that try a block after that prefix, only one pays for catching up.
type auditedPrefix struct {
	once   sync.Once
	walker walker
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	return &validator{walker: v.walker.fork(), prefix: v.prefix, narrowed: v.narrowed}
}

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 { return max(v.narrowed, v.walker.audit.stream.produced) }

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.feed(content)
	if verdict.Status != core.Complete {
		return verdict
	}
	if join := untiedJoin(content, verdict.ValidatesTo); join > 0 {
		verdict.Doubt, verdict.Confirmed = cmp.Or(verdict.Doubt, fmt.Sprintf(untiedDoubt, join)), join
	}
	return verdict
}

func (v *validator) feed(content core.Content) core.Verdict {
	w := &v.walker
	if joins := content.Joins(); len(joins) > 0 && !w.audit.enabled {
		return v.feedFirstJoin(content, joins[0])
	}
	before := w.offset
	w.walk(content, content.Len())
	if w.audit.enabled {
		return w.verdict
	}
	if w.offset > before {
		v.prefix = new(auditedPrefix)
	}
	if w.inCompressedChunk() && (w.verdict.Status == core.Broken || content.Ended()) {
		v.narrow(content)
	}
	return w.verdict
}

// feedFirstJoin starts to inflate, unless the file ends before the join.
func (v *validator) feedFirstJoin(content core.Content, join int64) core.Verdict {
	w := &v.walker
	contiguous := *w
	contiguous.walk(content, join)
	if contiguous.verdict.Status == core.Complete {
		*w = contiguous
		return w.verdict
	}
	if v.prefix == nil {
		*w = audited(content, 0)
	} else {
		v.prefix.once.Do(func() { v.prefix.walker = audited(content, w.offset) })
		*w, v.prefix = v.prefix.walker.fork(), nil
	}
	w.audit.scoreFrom = join
	w.walk(content, content.Len())
	return w.verdict
}

// narrow inflates to find where a chunk that failed its CRC, or that will never reach it, went wrong.
func (v *validator) narrow(content core.Content) {
	verdict := &v.walker.verdict
	found := audited(content, v.walker.offset)
	v.narrowed = found.audit.stream.produced
	// A fault in an earlier chunk, whose CRC held, is the encoder's and says nothing about foreign data.
	if found.verdict.Status == core.Broken && found.verdict.Confirmed == verdict.Confirmed {
		*verdict = found.verdict
	}
}

// audited returns a walker that has read and inflated content up to end.
func audited(content core.Content, end int64) walker {
	w := walker{audit: audit{enabled: true, scoreFrom: math.MaxInt64}}
	w.walk(content, end)
	return w
}

func (w *walker) inCompressedChunk() bool { return w.role.compressed && w.position >= inChunkData }
