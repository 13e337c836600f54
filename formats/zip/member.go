package zip

import (
	"bytes"
	"errors"
	"hash/crc32"

	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/unpack"
)

// member is the one being read.
type member struct {
	localHeader
	offset  int64 // of the local header
	found   sums  // of the data so far
	scanned int64 // how far the search for a data descriptor has come
}

func (v *validator) readLocalHeader(content core.Content) bool {
	local, ok := localHeaderAt(content, v.at)
	if local.dataStart > 0 && (!local.plausible() || local.nameLength+local.extraLength == 0 && v.atStart()) {
		return v.Fail(v.at+localHeaderLength, "local header has impossible fields")
	}
	if !ok {
		return false
	}
	if flaw := local.flaw(); flaw != "" {
		return v.Fail(local.dataStart, flaw)
	}
	v.doubtUncheckedSectors(content, local.dataStart-int64(local.extraLength), local.dataStart)
	v.traits.noteName(local.name)
	v.Promising = v.Promising || !local.filler()
	v.Score += checkBits
	v.member = member{localHeader: local, offset: v.at, scanned: local.dataStart}
	v.at = local.dataStart
	switch {
	case local.method == methodDeflated && !local.encrypted() && (local.deferred() || local.compressed > 0):
		v.stage, v.decoder = inDeflatedData, inflate.New()
	case local.deferred():
		v.stage = inUnsizedData
	default:
		v.stage = inSizedData
	}
	return true
}

// flaw says what is wrong with a header on its own, if anything.
func (h *localHeader) flaw() string {
	switch {
	case bytes.IndexByte(h.name, 0) >= 0:
		return "member name holds a zero byte"
	case h.deferred():
		return ""
	case h.compressed > maxSize:
		return "member is larger than the size limit"
	case h.method == methodStored && !h.encrypted() && h.compressed != h.uncompressed:
		return "stored member has two different sizes"
	}
	return ""
}

// declaredSize returns the uncompressed size, if the header gives it. Some writers do even before a data descriptor.
func (h *localHeader) declaredSize() (size uint64, ok bool) {
	return h.uncompressed, !h.deferred() || h.uncompressed != 0 && h.uncompressed != saturated
}

func (v *validator) readSizedData(content core.Content) bool {
	m := &v.member
	end := m.dataStart + int64(m.compressed)
	v.passData(content, min(end, content.Len()))
	return v.at == end && v.endMember(content, m.sums)
}

// passData moves on to end over data that is stored or opaque.
func (v *validator) passData(content core.Content, end int64) {
	m := &v.member
	for !m.opaque() && v.at < end {
		span := spanUpTo(content, v.at, end)
		m.found.add(span)
		v.at += int64(len(span))
	}
	v.at = max(v.at, end)
	m.found.compressed = uint64(v.at - m.dataStart)
}

func (s *sums) add(data []byte) {
	s.crc = crc32.Update(s.crc, crc32.IEEETable, data)
	s.uncompressed += uint64(len(data))
}

func spanUpTo(content core.Content, offset, end int64) []byte {
	span := content.Span(offset)
	return span[:min(int64(len(span)), end-offset)]
}

// endMember holds the data to the declared sums, once the data and any descriptor have been read.
func (v *validator) endMember(content core.Content, declared sums) bool {
	m := &v.member
	var err error
	if m.opaque() {
		err = v.unpackMember(content, declared)
	}
	switch {
	case errors.Is(err, unpack.ErrLimit):
		v.noteOpaqueMember(content)
	case err != nil:
		return v.Fail(v.at, "member does not decode")
	case m.found.compressed != declared.compressed || m.found.uncompressed != declared.uncompressed:
		return v.Fail(v.at, "member is not of its declared size")
	case m.found.crc != declared.crc:
		return v.Fail(v.at, "member fails its CRC")
	case declared.uncompressed > 0: // the CRC of nothing vouches for nothing
		v.Score += checkBits
		v.checksummed = true
		v.traits.noteData(content, m)
		// Foreign data may lie in an opaque member, in padding or at a join.
		if v.unchecked&opaqueMembers == 0 && v.gapStart == 0 && v.Doubt == "" {
			v.Confirmed = v.at
		}
	}
	if !m.filler() {
		v.members.add(m.offset, declared)
		v.memberCount++
	}
	v.stage = betweenMembers
	return true
}
