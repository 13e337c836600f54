package gif

import (
	"fmt"

	"sherd/core"
	"sherd/formats/internal/texture"
)

func (v *validator) header(b []byte) (reason string) {
	signature, b := b[:len(signature89a)], b[len(signature89a):]
	// Extensions are allowed under either version, because encoders write 87a regardless.
	if string(signature) != signature87a && string(signature) != signature89a {
		return "no GIF signature"
	}
	v.screen = logicalScreen{width: unsigned(b), height: unsigned(b[2:]), colors: colorTableSize(b[4])}
	// This tells a real descriptor from text or noise that happens to follow the signature.
	const unstatedRatio, squareRatio = 0, 49
	v.Promising = v.screen.width > 0 && v.screen.height > 0 && (b[6] == unstatedRatio || b[6] == squareRatio)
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
	v.blockStart = v.offset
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

func (v *validator) graphicControl(b []byte) (reason string) {
	if b[0] != 4 || b[5] != 0 {
		return "Graphic Control Extension has the wrong size"
	}
	v.control = graphicControl{present: true, transparent: b[1]&1 != 0, transparentIndex: b[4], disposal: b[1] >> 2 & 7}
	v.state = atBlock
	v.structure += 3 * oneByte // label, size and terminator
	return ""
}

func (v *validator) readExtension(data []byte) (n int, reason string) {
	n, reason = v.extension.read(data)
	if reason != "" || !v.extension.ended {
		return n, reason
	}
	// Foreign data can start only on a sector boundary.
	if v.extension.likeNoise() && texture.LastBoundary(v.offset+int64(n)) >= v.blockStart {
		v.Suspect("an extension looks like foreign data")
	}
	if v.extension.couldLoseSectors() && v.joins.last > v.blockStart {
		v.Suspect(fmt.Sprintf("the join at byte %d lies in a long extension, whose length nothing checks", v.joins.last))
	}
	v.annotated = v.annotated || !v.extension.loops()
	if v.extension.label == plainTextLabel {
		v.control = graphicControl{}
	}
	v.state = atBlock
	return n, ""
}

func (v *validator) imageDescriptor(b []byte) (reason string) {
	v.image = imageDescriptor{
		left: unsigned(b), top: unsigned(b[2:]), width: unsigned(b[4:]), height: unsigned(b[6:]),
		colors: colorTableSize(b[8]), interlaced: b[8]&0x40 != 0,
	}
	if v.image.within(v.screen) {
		v.structure += 2 * oneByte
	} else {
		v.quirks |= frameOutsideScreen
	}
	// Files from one encoder have their first frame at the same offset, so the body of one decodes well behind the header
	// of another.
	fills := v.image.width == v.screen.width && v.image.height == v.screen.height
	if v.joins.passed > 0 && (!v.image.within(v.screen) || v.frames == 0 && !fills) {
		v.Suspect("a frame after a join does not match the logical screen")
	}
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
