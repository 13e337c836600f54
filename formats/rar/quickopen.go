package rar

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"sherd/core"
)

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
