package zip

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
)

// bytesPerBit turns inflated input into score. Foreign bytes decode readily until they happen to end the block and
// fail as a block header, which takes some kilobytes.
const bytesPerBit = 8 << 10

func (v *validator) releaseDecoder() {
	v.decoder.Release()
	v.decoder = nil
}

func (v *validator) readDeflatedData(content core.Content) bool {
	m := &v.member
	end := content.Len()
	if !m.deferred() {
		end = min(end, m.dataStart+int64(m.compressed))
	}
	size, sized := m.declaredSize()
	consumed, state := v.decoder.Feed(spanUpTo(content, v.at, end), func(out []byte) bool {
		m.found.add(out)
		v.inflatable -= int64(len(out))
		return v.inflatable >= 0 && (!sized || m.found.uncompressed <= size)
	})
	v.at += int64(consumed)
	m.found.compressed += uint64(consumed)
	v.Score += float64(consumed) / bytesPerBit
	switch {
	case state == inflate.Corrupt:
		return v.Fail(v.at, "member does not inflate")
	case v.inflatable < 0:
		return v.Fail(v.at, "archive inflates past the limit")
	case state == inflate.Stopped:
		return v.Fail(v.at, "member inflates past its declared size")
	case state == inflate.NeedsInput && !m.deferred() && m.found.compressed == m.compressed:
		return v.Fail(v.at, "member's deflate stream runs past its declared size")
	case state == inflate.NeedsInput:
		return v.at < end
	}
	v.releaseDecoder()
	if m.deferred() {
		v.stage = atDescriptor
		return true
	}
	return v.endMember(content, m.sums)
}
