package pdf

import (
	"encoding/binary"

	"sherd/formats/internal/layouts"
)

// asciiFilter decodes ASCIIHexDecode or ASCII85Decode (7.4.2, 7.4.3) for the next filter.
type asciiFilter struct {
	base85 bool
	next   filter
	group  uint32
	digits int
	ended  bool
	bad    bool
}

func (a *asciiFilter) write(_ source, data []byte) (used int, fault string) {
	plain := make([]byte, 0, len(data))
	for ; used < len(data) && !a.bad; used++ {
		plain = a.take(plain, data[used])
	}
	_, fault = a.next.write(source{}, plain)
	if a.bad && fault == "" { // the earlier fault counts, however the data is cut up
		fault = "holds a byte that its ASCII filter does not allow"
	}
	return used, fault
}

func (a *asciiFilter) take(plain []byte, b byte) []byte {
	switch {
	case b != 0 && classOf[b] == space:
	case a.ended:
		a.bad = b != '>'
	case b == '>' && !a.base85, b == '~' && a.base85:
		a.ended = true
	case !a.base85 && isHex(b):
		a.group = a.group<<4 | uint32(b&15+9*(b>>6))
		a.digits++
	case a.base85 && b == 'z' && a.digits == 0:
		return append(plain, 0, 0, 0, 0)
	case a.base85 && b >= '!' && b <= 'u':
		a.group = a.group*85 + uint32(b-'!')
		a.digits++
	default:
		a.bad = true
	}
	if a.ended || a.digits == 5 || a.digits == 2 && !a.base85 {
		return a.flush(plain)
	}
	return plain
}

// flush ends a group, which may be a short last one.
func (a *asciiFilter) flush(plain []byte) []byte {
	group, digits := a.group, a.digits
	a.group, a.digits = 0, 0
	switch {
	case digits == 0:
		return plain
	case !a.base85:
		return append(plain, byte(group<<(8-4*digits)))
	}
	for range 5 - digits {
		group = group*85 + 84
	}
	return binary.BigEndian.AppendUint32(plain, group)[:len(plain)+digits-1]
}

func (a *asciiFilter) progress() progress {
	p := a.next.progress()
	p.verbatim, p.unread = false, 0
	return p
}

func (a *asciiFilter) close(from source) result {
	r := closeInner(a.next, from)
	if r.grade == unchecked {
		r.grade, r.mayEmbed = textual, false
	}
	return r
}

func (a *asciiFilter) fork() filter {
	fork := *a
	fork.next = a.next.fork()
	return &fork
}

// closeInner closes a filter that does not see the file, and so knows nothing of its joins.
func closeInner(inner filter, from source) result {
	r := inner.close(source{})
	if from.content != nil && r.grade == decoded && layouts.JoinWithin(from.content, from.start+1, from.at) {
		r.doubt = "has a join that no checksum covers"
	}
	return r
}
