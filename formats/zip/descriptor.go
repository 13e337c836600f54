package zip

import (
	"bytes"

	"sherd/core"
)

// A data descriptor (section 4.3.9) may lack its signature, and has 32-bit or 64-bit sizes. Writers disagree on when
// to use which, so the layout is told from the values.
const (
	narrowDescriptor = 12
	wideDescriptor   = 20
	// descriptorView holds the longest layout and the signature after it. Every archive goes on for longer than that.
	descriptorView = signatureLength + wideDescriptor + signatureLength
	// scanStep keeps the data in cache between the search and the CRC.
	scanStep = 64 << 10
)

// findDescriptor returns the sums and the length of the descriptor that view starts with, in a layout whose sums fit.
// The length is zero if none does.
func findDescriptor(view []byte, fits func(sums) bool) (sums, int) {
	if string(view[:signatureLength]) == dataDescriptor {
		if found, length := findBareDescriptor(view[signatureLength:], fits); length > 0 {
			return found, signatureLength + length
		}
	}
	return findBareDescriptor(view, fits)
}

func findBareDescriptor(b []byte, fits func(sums) bool) (sums, int) {
	narrow := sums{le.Uint32(b), uint64(le.Uint32(b[4:])), uint64(le.Uint32(b[8:]))}
	wide := sums{le.Uint32(b), le.Uint64(b[4:]), le.Uint64(b[12:])}
	switch {
	case fits(narrow) && (startsHeader(b[narrowDescriptor:]) || !fits(wide)):
		return narrow, narrowDescriptor
	case fits(wide):
		return wide, wideDescriptor
	}
	return sums{}, 0
}

func startsHeader(b []byte) bool {
	signature := string(b[:signatureLength])
	return signature == localFileHeader || signature == directoryHeader
}

// untilSignature counts the bytes before the first at which a signature may start, as one may in the last.
func untilSignature(span []byte) int64 {
	before, _, _ := bytes.Cut(span, []byte(signatureOpening))
	return int64(min(len(before), len(span)-1))
}

// readDescriptor reads the descriptor after a deflate stream, whose end is known.
func (v *validator) readDescriptor(content core.Content) bool {
	view := content.Bytes(v.at, descriptorView)
	if view == nil {
		return false
	}
	found := v.member.found
	declared, length := findDescriptor(view, func(s sums) bool {
		return s.compressed == found.compressed && s.uncompressed == found.uncompressed
	})
	if length == 0 {
		return v.Fail(v.at+descriptorView, "member's data descriptor does not match its size")
	}
	v.at += int64(length)
	return v.endMember(content, declared)
}

// readUnsizedData searches data that does not show its own end for a descriptor that gives its own distance from the
// start of the data. Those of an archive stored inside this one never do, as their data starts later.
func (v *validator) readUnsizedData(content core.Content) bool {
	m := &v.member
	limit := m.dataStart + m.unsizedLimit() + wideDescriptor + 1
	if m.scanned >= limit {
		return v.Fail(limit, "member has no data descriptor")
	}
	span := spanUpTo(content, m.scanned, min(limit, m.scanned+scanStep))
	if len(span) == 0 {
		return false
	}
	m.scanned += untilSignature(span)
	v.passData(content, m.scanned-wideDescriptor) // what follows may yet prove to be a descriptor
	mark := content.Bytes(m.scanned, descriptorView)
	if mark == nil {
		return false
	}
	var starts []int64
	switch {
	case string(mark[:signatureLength]) == dataDescriptor:
		starts = []int64{m.scanned}
	case startsHeader(mark):
		starts = []int64{m.scanned - wideDescriptor, m.scanned - narrowDescriptor}
	}
	for _, start := range starts {
		if declared, length := m.descriptorAt(content, start); length > 0 {
			v.passData(content, start)
			v.at += int64(length)
			return v.endMember(content, declared)
		}
	}
	m.scanned++
	return true
}

// unsizedLimit is the most data that the member can have. No method or cipher adds as much as is allowed for here.
func (m *member) unsizedLimit() int64 {
	if size, ok := m.declaredSize(); ok && size <= maxSize {
		return int64(size + size/4 + 4096)
	}
	return maxUnsized
}

// descriptorAt returns the descriptor that ends the member's data at offset, if there is one.
func (m *member) descriptorAt(content core.Content, offset int64) (sums, int) {
	if offset < m.dataStart {
		return sums{}, 0
	}
	size := uint64(offset - m.dataStart)
	return findDescriptor(content.Bytes(offset, descriptorView), func(s sums) bool {
		return s.compressed == size && (m.opaque() || s.uncompressed == size)
	})
}
