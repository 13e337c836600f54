package pdf

import "fmt"

// objectStream is an object stream (7.5.7), and where the numbers of its members are in references.members.
type objectStream struct {
	number       uint32
	first, count int
	// unread marks one that could not be decoded, as in an encrypted file.
	unread bool
}

func (v *validator) readObjectStream(dictionary value, index []byte, end int64) {
	c := objectStream{number: v.current.number, first: v.members.len(), unread: index == nil}
	p := parser{data: append(index[:len(index):len(index)], ' ')}
	for ; !c.unread && int64(c.count) < dictionary.get("/N").count(0); c.count++ {
		number, offset := p.next(), p.next()
		if number.kind != integer || offset.kind != integer || v.members.len() == maxObjects {
			v.breakAt(end, "an object stream does not list the objects that it declares")
			break
		}
		v.members.add(uint32(number.value))
	}
	v.objectStreams.add(c)
}

// checkMembers holds the entries of compressed objects against the object streams.
func (v *validator) checkMembers(end int64) {
	type member struct{ stream, number int64 }
	var held map[member]bool
	const anyMember = -1
	for i := range v.pending.len() {
		e := v.pending.at(i)
		if e.kind != memberEntry {
			continue
		}
		if held == nil {
			held = map[member]bool{}
			for k := v.settledStreams; k < v.objectStreams.len(); k++ {
				c := v.objectStreams.at(k)
				held[member{int64(c.number), anyMember}] = c.unread
				for m := range c.count {
					held[member{int64(c.number), int64(v.members.at(c.first + m))}] = true
				}
			}
		}
		// An update may list again what lies in the object streams of earlier revisions.
		unread, known := held[member{e.place, anyMember}]
		if !held[member{e.place, e.number}] && !unread && (known || v.settledStreams == 0) {
			v.breakAt(end, fmt.Sprintf("object %d is not in object stream %d", e.number, e.place))
			return
		}
	}
	v.settledStreams = v.objectStreams.len()
}
