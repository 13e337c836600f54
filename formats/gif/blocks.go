package gif

import (
	"fmt"

	"sherd/core"
)

func (v *validator) header(b []byte) (reason string) {
	signature, descriptor := b[:len(signature89a)], b[len(signature89a):]
	// Extensions are allowed under either version, because encoders write 87a regardless.
	if string(signature) != signature87a && string(signature) != signature89a {
		return "no GIF signature"
	}
	v.screen = parseLogicalScreen(descriptor)
	v.Promising = v.screen.ordinary()
	v.structure += score(len(signature)) * oneByte
	v.state, v.tableLeft = inGlobalColorTable, 3*v.screen.colors
	v.skipColorTable(nil, atBlock) // there may be none
	return ""
}

func (v *validator) skipColorTable(data []byte, next state) int {
	n := min(len(data), v.tableLeft)
	v.tableLeft -= n
	if v.tableLeft == 0 {
		v.state = next
	}
	return n
}

// startBlock skips no stray bytes, unlike viewers: a zeroed sector reads as a terminator and more zeros.
func (v *validator) startBlock(introducer byte) (reason string) {
	v.blockStart, v.blockJoins = v.offset, v.joins.passed
	switch introducer {
	case extensionIntroducer:
		v.state = atExtensionLabel
	case imageSeparator:
		v.state = inImageDescriptor
	case trailer:
		return v.finish()
	default:
		return "no block starts where one should"
	}
	v.structure += 6 * oneBit
	return ""
}

func (v *validator) startExtension(label byte) {
	v.state, v.extension = inExtension, extension{label: label}
	if label == graphicControlLabel {
		v.state = inGraphicControl
	}
}

func (v *validator) graphicControl(b []byte) (reason string) {
	control, ok := parseGraphicControl(b)
	if !ok {
		return "Graphic Control Extension has the wrong size"
	}
	v.state, v.control = atBlock, control
	v.structure += 3 * oneByte // label, size and terminator
	return ""
}

func (v *validator) readExtension(data []byte) (n int, reason string) {
	n, reason = v.extension.read(data)
	if reason != "" || !v.extension.ended {
		return n, reason
	}
	if v.extension.likeNoise() && v.crossesSector(n) {
		v.Suspect("an extension looks like foreign data")
	}
	if v.extension.couldLoseSectors() && v.joins.passed > v.blockJoins {
		v.Suspect(fmt.Sprintf("the join at byte %d lies in a long extension, whose length nothing checks", v.joins.last))
	}
	v.annotated = v.annotated || !v.extension.loops()
	if v.extension.label == plainTextLabel {
		v.control = graphicControl{}
	}
	v.state = atBlock
	return n, ""
}

// crossesSector reports whether foreign data could start inside the current block, given its last n bytes.
func (v *validator) crossesSector(n int) bool {
	return (v.blockStart-1)/core.SectorSize != (v.offset+int64(n)-1)/core.SectorSize
}

func (v *validator) imageDescriptor(b []byte) (reason string) {
	v.image = parseImageDescriptor(b)
	if v.image.within(v.screen) {
		v.structure += 2 * oneByte
	} else {
		v.quirks |= frameOutsideScreen
	}
	v.checkFrameAfterJoin()
	v.state, v.tableLeft = inLocalColorTable, 3*v.image.colors
	v.skipColorTable(nil, atMinCodeSize) // there may be none
	return ""
}

// colorTable locates the table of the frame at whose LZW Minimum Code Size the validator stands.
func (v *validator) colorTable() (start int64, colors int) {
	if v.image.colors > 0 {
		return v.offset - 3*int64(v.image.colors), v.image.colors
	}
	return headerSize, v.screen.colors
}

// legalMinCodeSize takes, as decoders do, any size that leaves room for the control codes. Appendix F asks for 2 to 8.
func legalMinCodeSize(size byte) bool { return size > 0 && size < maxCodeWidth }

func (v *validator) startImageData(minCodeSize byte) (reason string) {
	if !legalMinCodeSize(minCodeSize) {
		return "LZW minimum code size is out of range"
	}
	_, colors := v.colorTable()
	if colors == 0 {
		colors = maxColors
		v.quirks |= noColorTable
	}
	v.data.start(uint(minCodeSize), colors, v.control, v.image.pixels())
	v.dataStart = v.offset + 1
	if v.guide != nil {
		v.guide.startFrame()
	}
	v.state, v.control = inImageData, graphicControl{}
	v.Promising = true
	v.structure += 4 * oneBit
	return ""
}

func (v *validator) readImageData(data []byte) (n int, reason string) {
	n, reason = v.data.read(data)
	if !v.data.ended {
		return n, reason
	}
	v.state = atBlock
	if v.image.pixels() > 0 {
		if v.guide != nil {
			v.guide.endFrame(v.offset + int64(n))
		}
		v.frames++
		v.vouch(v.offset + int64(n))
	}
	return n, reason
}

// finish judges the file at its Trailer (section 27).
func (v *validator) finish() (reason string) {
	if v.frames == 0 {
		return "trailer comes before any frame"
	}
	if v.control.present {
		v.quirks |= unusedGraphicControl
		if v.blockStart%core.SectorSize == 0 {
			v.Suspect("the trailer starts a sector where a frame should")
		}
	}
	v.structure += oneByte
	v.endRun()
	v.vouch(v.offset + 1)
	v.Status, v.Evidence = core.Complete, core.ByDecode
	v.Note = (v.quirks | v.data.quirks).note()
	return ""
}
