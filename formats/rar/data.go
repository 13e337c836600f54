package rar

import (
	"sherd/core"
	"sherd/formats/internal/unpack"
)

// sumsPackedBytes reports that the block's checksum is of the very bytes in the archive.
func (b *block) sumsPackedBytes() bool {
	return b.sum != "" && !b.encrypted && !b.recoveryRecord && !b.quickOpen && (b.splitAfter || b.stored && !b.splitBefore)
}

// compressed reports that the block's data passes through the decoder of the files.
func (b *block) compressed() bool { return b.kind == fileBlock && !b.stored && b.data.Length > 0 }

// decodable reports that nothing but the members before it is needed to check a compressed one.
func (b *block) decodable() bool {
	return b.sum != "" && !b.encrypted && !b.splitBefore && !b.splitAfter && !b.unknownMethod
}

func (b *block) opaque() unpack.Opaque {
	switch {
	case b.encrypted:
		return unpack.Encrypted
	case b.kind != fileBlock || b.sum == "":
		const note = "recovery records and other data without a usable checksum are checked by structure only"
		return unpack.Opaque{Note: note, Plain: b.stored}
	case b.unknownMethod && !b.stored:
		return unpack.Opaque{Note: "members that are packed by an unknown method are checked by structure only"}
	}
	return unpack.Opaque{Note: "members that depend on data elsewhere are checked by structure only", Plain: b.stored}
}

func (v *validator) readData(content core.Content) bool {
	b := &v.block
	end := min(b.data.End(), content.Len())
	if !b.sumsPackedBytes() {
		v.at = end
	}
	v.at = v.sum.addFrom(content, v.at, end)
	if v.at < b.data.End() {
		return false
	}
	v.stage, v.endsChecked = atHeader, true
	switch {
	case b.data.Length == 0:
	case b.sumsPackedBytes() && !v.sum.is(b.sum):
		return v.Fail(v.at, failsChecksum)
	case b.sumsPackedBytes():
		v.Score += sumBits
	case b.quickOpen && b.stored && !b.encrypted:
		if end, ok := checkQuickOpen(content, b); !ok {
			return v.Fail(end, "quick open record fails its CRC, or differs from the header that it copies")
		}
	case b.parity.sectors > 0 && !v.triedParity:
		v.triedParity = true // an archive has one such record, and checking it reads all that came before
		v.endsChecked = holdsParity(content, b)
		if !v.endsChecked {
			v.Add(content, b.data, b.opaque())
		}
	case b.compressed() && b.decodable() && (!b.solid || v.chain.Length > 0):
		v.chain.add(b)
	default:
		v.endsChecked = false
		v.Add(content, b.data, b.opaque())
	}
	v.confirmIfChecked()
	return true
}

const failsChecksum = "member fails its checksum"

// gapOf returns the data of the last block that has an intact header.
func gapOf(layout *core.Blockvector) (unpack.Gap, bool) {
	var v, before validator
	v.Run(layout, func(content core.Content) bool {
		if v.stage == inData {
			before = v
		}
		return v.step(content)
	})
	headerAt := func(content core.Content, offset int64) bool {
		b, outcome := v.version.readBlock(content, offset)
		return outcome == intact && b.kind != mainBlock
	}
	return unpack.Gap{Run: before.block.data, HeaderAt: headerAt, From: &before}, before.block.data.Length > 0
}
