package bmff

import (
	"bytes"
	"cmp"
	"slices"

	"sherd/core"
)

// tables is what the moov and meta boxes say. It is replaced, never changed.
type tables struct {
	// sources are the boxes that have been read, at most one of each type.
	sources []box
	movie   *movie
	all     []chunk
	// indexed says that there is one.
	indexed bool
}

func (t *tables) isRead(h header) bool {
	return slices.ContainsFunc(t.sources, func(b box) bool { return b.header == h })
}

// tablesEnd is how far the content has been read if tables have sent the validator back, and else no further than now.
func (t *tables) tablesEnd() int64 {
	if len(t.sources) == 0 {
		return 0
	}
	return t.sources[len(t.sources)-1].end
}

// readTables reads a box at the top level once all of its children have passed.
func (v *validator) readTables(content core.Content, h header) bool {
	if !h.is("moov") && !h.is("moof") && !h.is(v.family.Index) {
		return true
	}
	b := box{h, content.Bytes(h.body, int(h.end-h.body))}
	if h.is("moof") {
		return v.readFragment(b)
	}
	// A compressed box is refused below unless its checksum holds.
	if packed := b.find("cmov", "cmvd"); len(packed.data) > 4 && packed.body >= v.tied {
		v.credit(content, packed.body, packed.end, typeBits)
	}
	if i := slices.IndexFunc(v.sources, func(source box) bool { return source.kind == h.kind }); i >= 0 {
		differs := v.sources[i].start == h.start && !bytes.Equal(v.sources[i].data, b.data)
		return !differs || v.refuse(h, "the tables differ from those that were followed")
	}
	m, all, err := readIndex(b, slices.Clone(v.all))
	if err != nil {
		return v.refuse(h, err.Error())
	}
	v.adopt(tables{sources: append(slices.Clip(v.sources), b), movie: cmp.Or(m, v.movie), all: all, indexed: true})
	// Reassembly tries many layouts that differ only at their joins. Those that fail there should fail soon.
	if v.at < h.start && !v.searching && !v.joinsHold(content) {
		v.thrifty = true
	}
	return true
}

// readIndex adds the chunks of a moov or meta box to some others, in file order. Only a moov box has a movie.
func readIndex(index box, chunks []chunk) (m *movie, all []chunk, err error) {
	if index.is("moov") {
		m, all, err = readMovie(index, chunks)
	} else {
		all, err = readItems(index, chunks)
	}
	if err != nil {
		return nil, nil, err
	}
	all, err = arrange(all)
	return m, all, err
}

// adopt takes new tables, and goes back to the first media data if that has been passed.
func (v *validator) adopt(next tables) {
	if first := v.firstMedia; first != nil {
		score, policy := v.Score, v.decoding
		*v = *first
		v.firstMedia, v.Score, v.thrifty, v.suspects = first, score, policy.thrifty, policy.suspects
	}
	v.tables, v.cursor = next, cursor{chunks: next.all}
}

// joinsHold checks the samples that hold a join, out of turn and so perhaps with the wrong parameters.
func (v *validator) joinsHold(content core.Content) bool {
	for _, at := range content.Joins() {
		i, _ := slices.BinarySearchFunc(v.all, at, func(k chunk, at int64) int { return cmp.Compare(k.offset+k.length, at+1) })
		c := cursor{chunks: v.all[i:]}
		for !c.done() && c.peek().end() <= at {
			c.advance()
		}
		if !c.done() && c.peek().offset <= at && c.peek().decode(content, v.family.Guests).Fault != "" {
			return false
		}
	}
	return true
}

// refuse fails on tables that contradict each other, which any of their bytes may be to blame for.
func (v *validator) refuse(h header, reason string) bool {
	v.sure = h.body
	return v.Fail(h.end, reason)
}

func (v *validator) readFragment(moof box) bool {
	mfhd := moof.find("mfhd").data
	if v.movie == nil || len(mfhd) < 8 || u32(mfhd[4:]) < v.sequence || !v.done() {
		return v.refuse(moof.header, "a movie fragment is out of place")
	}
	chunks, err := v.movie.readFragment(moof)
	if err != nil {
		return v.refuse(moof.header, err.Error())
	}
	v.cursor, v.sequence = cursor{chunks: chunks}, u32(mfhd[4:])
	return true
}
