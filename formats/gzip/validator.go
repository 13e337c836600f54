package gzip

import (
	"hash/crc32"

	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/threshold"
)

// stage is the part of the file that comes next.
type stage uint8

const (
	atHeader stage = iota
	inData
	atTrailer
	afterMember
)

const (
	trailerLength = 8
	// The scores of a trailer, and of a stored or dynamic block header.
	trailerBits, blockHeaderBits = 64, 16

	pastLimit = "file inflates past the limit"
	failsCRC  = "member fails its CRC"
)

// validator reads a header, a span of data or a trailer at a step.
type validator struct {
	stepwise.Validation
	stage stage
	at    int64 // the first byte not yet read

	header  header
	decoder *inflate.Decoder // only inside deflated data
	crc     uint32
	size    int64 // the output of this member

	members  int64 // those that have passed
	inflated int64 // the output of all
	checks   int   // the block headers and trailers that have passed
	opening  opening

	// Reassembly asks for one of these.
	demands      inflate.Habits
	audited      bool
	shortMatches int
}

var _ core.Expander = (*validator)(nil)

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 { return v.inflated }

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.decoder = v.decoder.Fork()
	return &fork
}

func (v *validator) release() {
	v.decoder.Release()
	v.decoder = nil
}

func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.Run(content, v.step)
	verdict.Extension = v.opening.extension()
	if verdict.Status != core.NeedsMore {
		v.release()
	}
	return verdict
}

func (v *validator) step(content core.Content) bool {
	switch v.stage {
	case atHeader:
		return v.startMember(content)
	case inData:
		return v.readData(content)
	case atTrailer:
		return v.readTrailer(content)
	default:
		return v.lookPastMember(content)
	}
}

func (v *validator) startMember(content core.Content) bool {
	h, flaw, whole := readHeader(content, v.at)
	if !whole {
		return false
	}
	if flaw != "" {
		return v.Fail(h.dataStart, flaw)
	}
	v.header, v.crc, v.size = h, 0, 0
	v.at, v.stage = h.dataStart, inData
	v.decoder = inflate.New()
	v.decoder.Demand(v.demands)
	if v.audited {
		v.decoder.Audit()
	}
	return true
}

func (v *validator) readData(content core.Content) bool {
	headers, short := v.decoder.CheckedHeaders(), v.decoder.ShortMatches()
	consumed, state := v.decoder.Feed(content.Span(v.at), v.take)
	v.at += int64(consumed)
	v.shortMatches += v.decoder.ShortMatches() - short
	v.credit(v.decoder.CheckedHeaders()-headers, blockHeaderBits)
	switch state {
	case inflate.Corrupt:
		return v.Fail(v.at, "member does not inflate")
	case inflate.Stopped:
		return v.Fail(v.at, pastLimit)
	case inflate.NeedsInput:
		return v.at < content.Len()
	}
	v.release()
	v.stage = atTrailer
	return true
}

func (v *validator) take(out []byte) bool {
	if v.inflated < int64(len(v.opening)) {
		copy(v.opening[v.inflated:], out)
	}
	v.crc = crc32.Update(v.crc, crc32.IEEETable, out)
	v.size += int64(len(out))
	v.inflated += int64(len(out))
	return v.inflated <= maxInflated
}

func (v *validator) readTrailer(content core.Content) bool {
	trailer, end, h := content.Bytes(v.at, trailerLength), v.at+trailerLength, &v.header
	switch {
	case trailer == nil:
		return false
	case le.Uint32(trailer[4:]) != uint32(v.size):
		return v.Fail(end, "member is not of its declared size")
	case le.Uint32(trailer) != v.crc:
		return v.Fail(end, failsCRC)
	case h.blockSize != 0 && h.blockSize != end-h.start:
		return v.Fail(end, "BGZF block is not of its declared length")
	}
	// A member's CRC ties its data together, but neither to its header nor to the member before.
	if layouts.JoinWithin(content, h.start-threshold.GzipLuckyBytes, h.dataStart+threshold.GzipLuckyBytes) {
		v.Suspect("the file is fragmented at a member's header, where no checksum ties the pieces")
	}
	if v.size == 0 && h.blockSize == 0 && layouts.JoinWithin(content, h.start, end) {
		v.Suspect("an empty member is fragmented")
	}
	if h.style[0]&hasHeaderCRC == 0 && h.dataStart-h.start >= threshold.ArchiveUncheckedBytes {
		v.Suspect("nothing checks the long header of a member")
	}
	v.at, v.stage = end, afterMember
	if v.Doubt == "" {
		v.Confirmed = end
	}
	v.members++
	v.credit(1, trailerBits)
	return true
}

func (v *validator) credit(checks int, bitsEach float64) {
	v.checks += checks
	v.Score += float64(checks) * bitsEach
	v.Promising = v.checks > 0
}

const (
	// bytesPerBit turns input without a short match into score.
	bytesPerBit = 4 << 10
	// shortMatchBits is what a match costs that could have been longer.
	shortMatchBits = 4
)

// guide is a validator whose score falls at short matches, which shows the engine where an unfinished file goes wrong.
type guide struct {
	validator
	// careless says that the encoder writes short matches itself, as the first block, which is never foreign, shows.
	started, careless bool
}

var _ core.Expander = (*guide)(nil)

func (g *guide) Fork() core.Validator {
	fork := *g
	fork.decoder = g.decoder.Fork()
	return &fork
}

func (g *guide) Feed(content core.Content) core.Verdict {
	verdict := g.validator.Feed(content)
	if !g.started {
		g.started, g.careless = true, g.shortMatches > 0
	}
	verdict.Score += float64(g.at) / bytesPerBit
	if !g.careless {
		verdict.Score -= shortMatchBits * float64(g.shortMatches)
	}
	return verdict
}
