package png

import (
	"math"
	"sync"

	"sherd/core"
	"sherd/formats/internal/chunked"
)

// validator checks CRCs alone while the content is contiguous. From the first join on it inflates as well, because
// a search that tries enough layouts will meet a wrong one whose CRC holds.
type validator struct {
	walker walker
	// prefix stands for the bytes read so far, until there is a join.
	prefix *inflatedPrefix
	// inflatedForFault is the number of bytes that locateFault has inflated.
	inflatedForFault int64
}

// inflatedPrefix is the state of a walker that has inflated a prefix. It is worked out once, when it is first needed,
// and never changes after. So of all the forks that try a block after that prefix, only one pays for catching up.
type inflatedPrefix struct {
	once   sync.Once
	walker walker
}

var _ core.Expander = (*validator)(nil)

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	return &validator{walker: v.walker.fork(), prefix: v.prefix, inflatedForFault: v.inflatedForFault}
}

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 {
	return max(v.inflatedForFault, v.walker.inflation.stream.produced)
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.feed(content)
	if verdict.Status != core.Complete {
		return verdict
	}
	return chunked.Untied(verdict, untiedJoin(content, verdict.ValidatesTo))
}

func (v *validator) feed(content core.Content) core.Verdict {
	w := &v.walker
	if joins := content.Joins(); len(joins) > 0 && !w.inflation.enabled {
		return v.feedFirstJoin(content, joins[0])
	}
	before := w.offset
	w.walk(content, content.Len())
	if w.inflation.enabled {
		return w.Verdict
	}
	if w.offset > before {
		v.prefix = new(inflatedPrefix)
	}
	if w.inCompressedChunk() && (w.Status == core.Broken || content.Ended()) {
		v.locateFault(content)
	}
	return w.Verdict
}

// feedFirstJoin starts to inflate, unless the file ends before the join.
func (v *validator) feedFirstJoin(content core.Content, join int64) core.Verdict {
	w := &v.walker
	contiguous := *w
	contiguous.walk(content, join)
	if contiguous.Status == core.Complete {
		*w = contiguous
		return w.Verdict
	}
	if v.prefix == nil {
		*w = inflatedTo(content, 0)
	} else {
		v.prefix.once.Do(func() { v.prefix.walker = inflatedTo(content, w.offset) })
		*w = v.prefix.walker.fork()
		v.prefix = nil
	}
	w.inflation.scoreFrom = join
	w.walk(content, content.Len())
	return w.Verdict
}

// locateFault inflates to find where a chunk that failed its CRC, or that will never reach it, went wrong.
func (v *validator) locateFault(content core.Content) {
	found := inflatedTo(content, v.walker.offset)
	v.inflatedForFault = found.inflation.stream.produced
	// A fault in an earlier chunk, whose CRC held, is the encoder's and says nothing about foreign data.
	if found.Status == core.Broken && found.Confirmed == v.walker.Confirmed {
		v.walker.Verdict = found.Verdict
	}
}

// inflatedTo returns a walker that has read and inflated content up to end.
func inflatedTo(content core.Content, end int64) walker {
	w := walker{inflation: inflation{enabled: true, scoreFrom: math.MaxInt64}}
	w.walk(content, end)
	return w
}

func (w *walker) inCompressedChunk() bool { return w.role.compressed && w.position >= inChunkData }
