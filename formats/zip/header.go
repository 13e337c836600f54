package zip

import (
	"encoding/binary"
	"math"

	"sherd/core"
)

const (
	localHeaderLength     = 30
	directoryHeaderLength = 46
	zip64ExtraID          = 0x0001
	// saturated in a 32-bit field means that the value is in a ZIP64 record (section 4.4.1.4).
	saturated = math.MaxUint32
	// maxVersion leaves room above 6.3, the latest "version needed to extract" (section 4.4.3).
	maxVersion = 99
)

// General purpose bit flags (section 4.4.4).
const (
	flagEncrypted  = 1 << 0
	flagDescriptor = 1 << 3
)

// Compression methods (section 4.4.5). The assigned ones lie in two ranges.
const (
	methodStored   = 0
	methodDeflated = 8
	methodBzip2    = 12
	methodLZMA     = 14
	lastLowMethod  = 20
	methodZstd     = 93
	methodAES      = 99
)

var le = binary.LittleEndian

// sums is what a header or a data descriptor says about a member's data.
type sums struct {
	crc                      uint32
	compressed, uncompressed uint64
}

// header holds the fields that a local header (section 4.3.7) and a directory header (section 4.3.12) share.
type header struct {
	sums
	version                 uint8
	flags, method           uint16
	modified                uint32
	nameLength, extraLength int
}

// parseHeader reads the shared fields, from "version needed to extract" on.
func parseHeader(b []byte) header {
	return header{
		version:     b[0],
		flags:       le.Uint16(b[2:]),
		method:      le.Uint16(b[4:]),
		modified:    le.Uint32(b[6:]),
		sums:        sums{le.Uint32(b[10:]), uint64(le.Uint32(b[14:])), uint64(le.Uint32(b[18:]))},
		nameLength:  int(le.Uint16(b[22:])),
		extraLength: int(le.Uint16(b[24:])),
	}
}

func (h *header) plausible() bool {
	return h.version <= maxVersion && (h.method <= lastLowMethod || h.method >= methodZstd && h.method <= methodAES)
}

func (h *header) encrypted() bool { return h.flags&flagEncrypted != 0 }

// deferred reports that the sums follow the data, in a data descriptor.
func (h *header) deferred() bool { return h.flags&flagDescriptor != 0 }

// opaque reports that the data cannot be decoded as it comes, so a search cannot follow it.
func (h *header) opaque() bool {
	return h.encrypted() || h.method != methodStored && h.method != methodDeflated
}

// filler reports a nameless, empty member. Android's packager covers free space with them, and does not list them.
func (h *header) filler() bool { return h.nameLength == 0 && h.sums == sums{} && !h.deferred() }

// localHeader is a whole local file header.
type localHeader struct {
	header
	name      []byte
	dataStart int64
}

// localHeaderAt parses the local header at offset, and is ok if all of it is there. If only its fixed part is, that is
// filled in, and so is dataStart.
func localHeaderAt(content core.Content, offset int64) (local localHeader, ok bool) {
	fixed := content.Bytes(offset, localHeaderLength)
	if fixed == nil || string(fixed[:signatureLength]) != localFileHeader {
		return local, false
	}
	local.header = parseHeader(fixed[signatureLength:])
	local.dataStart = offset + int64(localHeaderLength+local.nameLength+local.extraLength)
	record := content.Bytes(offset, int(local.dataStart-offset))
	if record == nil {
		return local, false
	}
	local.name = record[localHeaderLength:][:local.nameLength]
	wide := findExtra(record[localHeaderLength+local.nameLength:], zip64ExtraID)
	if len(wide) >= 16 && local.uncompressed != saturated {
		wide = wide[8:] // a local header has both sizes there, even if it needs only the second (section 4.5.3)
	}
	widen(wide, &local.uncompressed, &local.compressed)
	return local, true
}

// findExtra returns the data of one extra field (section 4.5.1). A malformed tail is no error: zipalign pads with one.
func findExtra(extra []byte, id uint16) []byte {
	for len(extra) >= 4 {
		end := 4 + int(le.Uint16(extra[2:]))
		if end > len(extra) {
			break
		}
		if le.Uint16(extra) == id {
			return extra[4:end]
		}
		extra = extra[end:]
	}
	return nil
}

// widen replaces the saturated fields, in order, with the values of a ZIP64 extra field (section 4.5.3).
func widen(wide []byte, fields ...*uint64) {
	for _, field := range fields {
		if *field == saturated && len(wide) >= 8 {
			*field, wide = le.Uint64(wide), wide[8:]
		}
	}
}
