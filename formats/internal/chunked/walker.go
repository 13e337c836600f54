package chunked

import (
	"sherd/core"
	"sherd/formats/internal/stepwise"
)

// maxDepth bounds the nesting of lists, counting the outermost.
const maxDepth = 8

// HeaderBits is the score of a valid header with a length that fits.
const HeaderBits = 12

// List is a stretch of chunks that the walk is inside.
type List struct {
	Type string
	End  int64
	// next is where the walk goes on after the list and its pad byte.
	next int64
}

// Walker is how far a walk has come, and its verdict so far. A format embeds it in its validator, whose Fork must clone
// Blind if the format adds to it. The walk goes in file order, and keeps no record of the chunks that it has passed.
//
// Its methods, and the format's functions that it calls, return false to wait for content or once the verdict is final.
type Walker struct {
	stepwise.Validation
	// At is the offset of the chunk being read, or of the next one.
	At int64
	// Depth is the number of lists that the walk is inside.
	Depth int
	// OpenEnd is the doubt that the file earns if it ends with the latest chunk. The next whole chunk lifts it.
	OpenEnd string
	// Blind lists the file's blind spots, in rising order.
	Blind []core.Run
	// PadOptional says that some writers leave out the pad byte.
	PadOptional bool
	// StopsShort ends the walk where the outermost list has no room left for a header, instead of failing it.
	StopsShort bool

	framing *Framing
	lists   [maxDepth]List
	// next is where the walk goes on after the chunk that was last admitted.
	next int64
}

// A Reader is a format's function for a chunk.
type Reader func(core.Content, Chunk) bool

// Walk is the body of a format's Feed. begin checks the file's own header and enters the outermost list. end is called
// after that list, and closes the file or enters another. read is given a chunk from its header on, until it reports
// that it is done. It may put right what some writers get wrong, and must then Take or Admit the chunk.
func (w *Walker) Walk(content core.Content, framing *Framing, begin, end func(core.Content) bool, read Reader) core.Verdict {
	w.framing = framing
	return w.Run(content, func(content core.Content) bool {
		switch {
		case w.Depth == 0 && w.At == 0:
			return begin(content)
		case w.Depth == 0 || w.StopsShort && w.At+framing.HeaderSize > w.Outermost().End:
			return end(content)
		case w.At < w.Parent().End:
			chunk, ok := framing.Read(content, w.At, w.Parent().End)
			if !ok || !read(content, chunk) {
				return false
			}
			w.At = w.next
		case content.Len() < w.Parent().next:
			return false
		default:
			w.At = max(w.At, w.Parent().next)
			w.Depth--
		}
		return true
	})
}

// Admit checks the header of a chunk. It is for one that is entered or read before it is all there.
func (w *Walker) Admit(content core.Content, c Chunk) bool {
	if flaw := w.framing.Flaw(c); flaw != "" {
		return w.Fail(c.Offset, flaw)
	}
	w.next = w.framing.Next(c)
	end := c.End() + w.framing.TrailerSize
	if w.PadOptional && end < w.next && w.next < c.Limit && w.Arrived(content) && content.Bytes(end, 1)[0] > ' ' {
		w.next = end // that byte starts the next ID
	}
	return true
}

// Take admits a chunk, and has it read once it has Arrived. The header scores only if the data passes.
func (w *Walker) Take(content core.Content, c Chunk, read Reader) bool {
	if !w.Admit(content, c) || !w.Arrived(content) {
		return false
	}
	w.OpenEnd = ""
	if !read(content, c) {
		return false
	}
	w.Confirm(c.Offset, HeaderBits)
	return true
}

// BlindSpots implements core.BlindSpotter.
func (w *Walker) BlindSpots() []core.Run { return w.Blind }

// Parent returns the list that holds the chunk being read.
func (w *Walker) Parent() *List { return &w.lists[w.Depth-1] }

// Outermost returns the list that was entered from outside all others. A format that learns better may move its End.
func (w *Walker) Outermost() *List { return &w.lists[0] }

// Enter goes on with a list of chunks between two offsets. They lie in the chunk being read, if there is one.
func (w *Walker) Enter(listType string, first, end int64) bool {
	if first > end || w.Depth == maxDepth {
		return w.Fail(first, "a list is too short or too deep")
	}
	w.lists[w.Depth] = List{listType, end, max(w.next, end)}
	w.Depth++
	w.At, w.next = first, first
	return true
}

// EnterGroup enters the chunk being read as a list that does not nest: it ends any other but the outermost, and takes in
// the pad byte.
func (w *Walker) EnterGroup(first int64) bool {
	w.Depth = 1
	return w.Enter("", first, w.next)
}

// Arrived reports that all of the chunk being read is there, with its pad byte.
func (w *Walker) Arrived(content core.Content) bool { return content.Len() >= w.next }

// Close ends the file where the walk stands.
func (w *Walker) Close(content core.Content, evidence core.Evidence) bool {
	w.Suspect(w.OpenEnd)
	return w.Finish(content, w.At, evidence)
}
