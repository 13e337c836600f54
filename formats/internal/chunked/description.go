package chunked

import (
	"fmt"
	"slices"

	"sherd/core"
)

// headerBits is the score of a valid header with a length that fits.
const headerBits = 12

// Description is a chunked format. V points to its state, which embeds a Walker. Like the methods of a Walker, its
// functions report whether to go on: they return false to wait for content, or once the verdict is final.
type Description[V any] struct {
	Framing
	// Begin checks the file's own header and enters the outermost list. End is called after that list, and closes the
	// file or enters another.
	Begin, End func(V, core.Content) bool
	// Stops is optional. It reports, before each chunk, that the outermost list holds no more, whatever its length says.
	Stops func(V, core.Content) bool
	// Rules are tried in order, and the first that suits a chunk reads it. One of them must suit.
	Rules []Rule[V]
	// Eager scores a header, and calls its rule, as soon as the data is there. Otherwise the pad byte must be there too,
	// and the header scores only if the rule passes.
	Eager bool
	// Ties is for a format that reassembles. After a chunk's rule it is asked about each join in the chunk or its header,
	// and reports that another file could not go on from there. The first join that is not tied casts a doubt.
	Ties func(v V, content core.Content, chunk Chunk, join int64) bool
	// Unshare is for a state that points to something mutable. It gives a copy of the state its own.
	Unshare func(V)
}

// Rule says what to do with one kind of chunk.
type Rule[V any] struct {
	// ID and When narrow down the chunks that the rule suits, if they are set.
	ID   string
	When func(V, Chunk) bool
	// Correct is optional. It is called once, before the header is checked, to put right what some writers get wrong.
	Correct func(V, *Chunk) bool
	// Read checks the data or enters it, once it is all there.
	Read func(V, core.Content, Chunk) bool
	// Streamed has Read called from the header on, until it has entered the chunk or the chunk has Arrived. Such a rule
	// does its own scoring.
	Streamed bool
}

// state is a pointer to a struct that embeds a Walker.
type state[S any] interface {
	*S
	walker() *Walker
}

// Validator returns the core.Format.NewValidator of a description.
func Validator[S any, V state[S]](d *Description[V]) func() core.Validator {
	return func() core.Validator { return &validator[S, V]{Description: d} }
}

type validator[S any, V state[S]] struct {
	*Description[V]
	state S
}

var _ core.BlindSpotter = (*validator[Walker, *Walker])(nil)

// Fork implements core.Validator.
func (v *validator[S, V]) Fork() core.Validator {
	fork := *v
	w := V(&fork.state).walker()
	w.Blind = slices.Clone(w.Blind)
	if v.Unshare != nil {
		v.Unshare(&fork.state)
	}
	return &fork
}

// Feed implements core.Validator.
func (v *validator[S, V]) Feed(content core.Content) core.Verdict {
	w := V(&v.state).walker()
	verdict := w.Run(content, func(content core.Content) bool { return v.step(&v.state, w, content) })
	return Untied(verdict, w.untied)
}

// BlindSpots implements core.BlindSpotter.
func (v *validator[S, V]) BlindSpots() []core.Run { return V(&v.state).walker().Blind }

func (d *Description[V]) step(v V, w *Walker, content core.Content) bool {
	switch {
	case w.reading:
		return d.readData(v, w, content)
	case w.depth == 0 && w.At == 0:
		return d.Begin(v, content)
	case w.depth == 0:
		return d.End(v, content)
	case d.Stops != nil && d.Stops(v, content):
		w.depth = 0
	case w.At < w.Parent().End:
		return d.readHeader(v, w, content)
	case content.Len() < w.Parent().next:
		return false
	default:
		w.At = max(w.At, w.Parent().next)
		w.depth--
	}
	return true
}

func (d *Description[V]) readHeader(v V, w *Walker, content core.Content) (ok bool) {
	w.chunk, ok = d.Read(content, w.At, w.Parent().End)
	if !ok {
		return false
	}
	w.rule = slices.IndexFunc(d.Rules, func(r Rule[V]) bool {
		return (r.ID == "" || r.ID == w.chunk.ID) && (r.When == nil || r.When(v, w.chunk))
	})
	if correct := d.Rules[w.rule].Correct; correct != nil && !correct(v, &w.chunk) {
		return false
	}
	if flaw := d.Flaw(w.chunk); flaw != "" {
		return w.Fail(w.chunk.Offset, flaw)
	}
	w.reading, w.next = true, d.Next(w.chunk)
	return true
}

func (d *Description[V]) readData(v V, w *Walker, content core.Content) bool {
	rule, chunk := &d.Rules[w.rule], w.chunk
	end := chunk.End() + d.TrailerSize
	if d.PadOptional && end < w.next && w.next < chunk.Limit && w.Arrived(content) && content.Bytes(end, 1)[0] > ' ' {
		w.next = end // that byte starts the next ID
	}
	switch {
	case rule.Streamed:
	case d.Eager && content.Len() >= end:
		w.OpenEnd = ""
		w.Confirm(chunk.Offset, headerBits)
	case w.Arrived(content):
		w.OpenEnd = ""
	default:
		return false
	}
	if !rule.Read(v, content, chunk) {
		return false
	}
	if !rule.Streamed && !d.Eager {
		w.Confirm(chunk.Offset, headerBits)
	}
	if d.Ties != nil {
		d.judgeJoins(v, w, content, min(end, w.next))
	}
	w.reading, w.At = false, w.next
	return true
}

func (d *Description[V]) judgeJoins(v V, w *Walker, content core.Content, end int64) {
	for joins := content.Joins(); w.untied == 0 && w.joins < len(joins) && joins[w.joins] < end; w.joins++ {
		if !d.Ties(v, content, w.chunk, joins[w.joins]) {
			w.untied = joins[w.joins]
		}
	}
}

// Untied returns a verdict that allows for a join that nothing ties across: it confirms nothing after the join, and
// doubts a Complete file. A join of 0 is none.
func Untied(verdict core.Verdict, join int64) core.Verdict {
	const doubt = "nothing ties the data after the join at byte %d to the data before it: it may be another file's"
	if join == 0 {
		return verdict
	}
	verdict.Confirmed = min(verdict.Confirmed, join)
	if verdict.Status == core.Complete && verdict.Doubt == "" {
		verdict.Doubt = fmt.Sprintf(doubt, join)
	}
	return verdict
}
