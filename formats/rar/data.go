package rar

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"

	"sherd/core"
	"sherd/formats/internal/texture"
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
	v.inData, v.endsChecked = false, true
	switch {
	case b.data.Length == 0:
	case b.sumsPackedBytes() && !v.sum.is(b.sum):
		return v.Fail(v.at, errChecksum.Error())
	case b.sumsPackedBytes():
		v.Score += sumBits
	case b.quickOpen && b.stored && !b.encrypted:
		if end, ok := checkQuickOpen(content, b); !ok {
			return v.Fail(end, "quick open record fails its CRC, or differs from the header that it copies")
		}
	case b.parity.sectors > 0 && !v.triedParity:
		v.triedParity = true // an archive has one such record, and checking it reads all that came before
		v.endsChecked = holdsParity(content, b)
	case b.compressed() && b.decodable() && (!b.solid || v.chain.Length > 0):
		v.chain.add(b)
	default:
		v.endsChecked = false
	}
	if !v.endsChecked {
		v.Add(content, b.data, b.opaque())
	}
	v.confirmIfChecked()
	return true
}

// gapOf returns the data of the last block that has an intact header.
func gapOf(layout *core.Blockvector) (unpack.Gap, bool) {
	var v, before validator
	v.Run(layout, func(content core.Content) bool {
		if v.inData {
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

// checkQuickOpen holds the copies of headers that RAR 5 keeps at its end against the headers themselves. It returns
// how far it has looked.
func checkQuickOpen(content core.Content, b *block) (end int64, ok bool) {
	for at := b.data.Offset; at < b.data.End(); at = end {
		end = at + shortestHeader
		if end > b.data.End() {
			return b.data.End(), false
		}
		size, n := binary.Uvarint(content.Bytes(at+4, shortestHeader-4))
		if n <= 0 || at+4+int64(n)+int64(size) > b.data.End() {
			return end, false
		}
		record := content.Bytes(at, 4+n+int(size))
		end = max(at+int64(len(record)), end)
		fields := fieldReader{data: record[4+n:]}
		fields.next() // flags
		original, header := b.start-fields.next(), fields.bytes(fields.next())
		if crc32.ChecksumIEEE(record[4:]) != le.Uint32(record) || !bytes.Equal(content.Bytes(original, len(header)), header) {
			return end, false
		}
	}
	return end, true
}

// parity is the shape of a RAR 2 recovery record: a 16-bit sum for each sector before it, and then some sectors over
// which those are XORed in turn. The layout was read from one real archive, so a mismatch only leaves it unchecked.
type parity struct{ sectors, covered int64 }

// holdsParity reports that a recovery record is the one of all that comes before it.
func holdsParity(content core.Content, b *block) bool {
	const sumLength = 2
	p := b.parity
	size := sumLength*p.covered + core.SectorSize*p.sectors
	if p.covered*core.SectorSize != texture.NextBoundary(b.start) || b.data.Length != size {
		return false
	}
	rows := make([]byte, core.SectorSize*p.sectors)
	var sector [core.SectorSize]byte
	for i := range p.covered {
		at := i * core.SectorSize
		n := copy(sector[:], content.Bytes(at, int(min(core.SectorSize, b.start-at))))
		clear(sector[n:])
		if ^uint16(crc32.ChecksumIEEE(sector[:])) != le.Uint16(content.Bytes(b.data.Offset+sumLength*i, sumLength)) {
			return false
		}
		row := rows[i%p.sectors*core.SectorSize:]
		subtle.XORBytes(row, row, sector[:])
	}
	return bytes.Equal(rows, content.Bytes(b.data.Offset+sumLength*p.covered, len(rows)))
}
