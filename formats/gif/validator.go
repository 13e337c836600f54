package gif

import (
	"sherd/core"
	"sherd/formats/internal/stepwise"
)

// state is the part of the grammar (appendix B) to which the next byte belongs.
type state uint8

const (
	inHeader state = iota
	inGlobalColorTable
	atBlock
	atExtensionLabel
	inGraphicControl
	inExtension
	inImageDescriptor
	inLocalColorTable
	atMinCodeSize
	inImageData
)

// validator holds no mutable references of its own, so a copy is a fork.
type validator struct {
	stepwise.Validation
	state  state
	offset int64 // of the next byte

	field     [headerSize]byte // a fixed part, as far as it has come
	fieldSize int
	tableLeft int // bytes to come in a colour table

	blockStart int64
	joins      joinLog
	untied     int64 // the first join that nothing ties across, or 0
	annotated  bool  // a comment or other metadata has been read

	screen    logicalScreen
	control   graphicControl
	image     imageDescriptor
	extension extension
	data      imageData
	dataStart int64 // of its first sub-block

	frames    int
	quirks    quirks
	structure score // the evidence outside image data

	guide *guide // told of frames, if this validator is part of one
}

func (v *validator) Fork() core.Validator {
	fork := *v
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict {
	v.readTo(content, content.Len())
	return v.report()
}

func (v *validator) readTo(content core.Content, end int64) {
	joins := content.Joins()
	for v.Status == core.NeedsMore && v.offset < end {
		stop := end
		if v.joins.passed < len(joins) {
			stop = min(stop, joins[v.joins.passed])
		}
		if stop <= v.offset {
			v.passJoin()
			continue
		}
		data := content.Span(v.offset)
		v.consume(data[:min(int64(len(data)), stop-v.offset)])
	}
}

func (v *validator) report() core.Verdict {
	verdict := v.Verdict
	verdict.Score = v.score().bits()
	if verdict.Status != core.Broken {
		verdict.ValidatesTo = v.offset
	}
	if verdict.Status != core.Complete {
		verdict.Doubt = ""
	}
	return stepwise.Untied(verdict, v.untied)
}

// consume reads bytes that lie in one run.
func (v *validator) consume(data []byte) {
	for len(data) > 0 && v.Status == core.NeedsMore {
		n, reason := v.step(data)
		v.offset += int64(n)
		data = data[n:]
		if reason != "" {
			v.Fail(v.offset-1, reason) // the byte that showed it
		}
	}
}

// step reads at least one byte, and no further than the end of the current state.
func (v *validator) step(data []byte) (n int, reason string) {
	switch v.state {
	case inHeader:
		return v.readField(data, headerSize, (*validator).header)
	case inGlobalColorTable:
		return v.skipColorTable(data, atBlock), ""
	case atBlock:
		return 1, v.startBlock(data[0])
	case atExtensionLabel:
		v.state, v.extension = inExtension, extension{label: data[0]}
		if data[0] == graphicControlLabel {
			v.state = inGraphicControl
		}
		return 1, ""
	case inGraphicControl:
		return v.readField(data, graphicControlSize, (*validator).graphicControl)
	case inExtension:
		return v.readExtension(data)
	case inImageDescriptor:
		return v.readField(data, imageDescriptorSize, (*validator).imageDescriptor)
	case inLocalColorTable:
		return v.skipColorTable(data, atMinCodeSize), ""
	case atMinCodeSize:
		return 1, v.startImageData(data[0])
	default:
		return v.readImageData(data)
	}
}

// readField gathers a fixed part, and parses it once it is whole.
func (v *validator) readField(data []byte, size int, parse func(*validator, []byte) string) (n int, reason string) {
	n = copy(v.field[v.fieldSize:size], data)
	v.fieldSize += n
	if v.fieldSize < size {
		return n, ""
	}
	v.fieldSize = 0
	return n, parse(v, v.field[:size])
}

func (v *validator) score() score { return v.structure + v.data.table.score }

// vouch confirms the bytes before end, unless some of them are in doubt.
func (v *validator) vouch(end int64) {
	if v.Doubt == "" {
		v.Confirmed = end
	}
}
