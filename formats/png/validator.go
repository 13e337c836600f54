package png

import (
	"math"
	"slices"
	"sync"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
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

func (v *validator) Fork() core.Validator {
	return &validator{walker: v.walker.fork(), prefix: v.prefix, inflatedForFault: v.inflatedForFault}
}

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 {
	return max(v.inflatedForFault, v.walker.inflation.stream.produced)
}

func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.feed(content)
	if verdict.Status != core.Complete {
		return verdict
	}
	return stepwise.Untied(verdict, untiedJoin(content, verdict.ValidatesTo))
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
	if w.grammar.role.compressed && w.position >= inChunkData && (w.Status == core.Broken || content.Ended()) {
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

// Each chunk has a CRC of its own, and nothing covers their order. So a join is tied only by the compressed stream or
// the chunk that it lies in, and by a chunk only if that differs from one file to the next.

// settings are the chunks that a program writes alike for all its pictures of one size.
var settings = []string{"IHDR", "CgBI", "gAMA", "cHRM", "sRGB", "iCCP", "cICP", "sBIT", "bKGD", "pHYs", "acTL", "fcTL"}

// untiedJoin returns the first join of a whole file that nothing ties across, or 0.
func untiedJoin(content core.Content, end int64) int64 {
	joins := content.Joins()
	// individual says that the chunks so far tell this file from others. coded is the size of the current stream in them.
	individual, coded := false, int64(0)
	for at := int64(len(signature)); at < end && len(joins) > 0; {
		chunk, _ := framing.Read(content, at, end)
		at = framing.Next(chunk)
		for ; len(joins) > 0 && joins[0] < at; joins = joins[1:] {
			if individual && !ties(content, chunk, min(joins[0]-chunk.Offset, chunk.Length), coded) {
				return joins[0]
			}
		}
		coded += chunk.Length
		if !kindOf(chunk).imageData() {
			coded = 0
		}
		individual = individual || !slices.Contains(settings, chunk.ID)
	}
	return 0
}

// ties reports that the data of a chunk before a join, after so many bytes of its stream in earlier chunks, is unlikely
// to be the same in another file. The length of that data is negative if the join lies in the chunk's header.
func ties(content core.Content, chunk chunked.Chunk, before, coded int64) bool {
	switch {
	case kindOf(chunk).imageData():
		return coded+max(before, 0) >= threshold.PNGTyingBytes
	case chunk.ID == "IEND": // once its type has begun, the rest is the same in every file
		return before > -int64(len(chunk.ID))
	case before <= 0 || slices.Contains(settings, chunk.ID):
		return false
	}
	// Text and Exif are mostly boilerplate, and compressed data is not.
	size := min(before, core.SectorSize)
	return texture.Noise(content.Bytes(chunk.Offset+before-size, int(size)))
}
