package chunked

import (
	"sherd/core"
	"sherd/formats/internal/stepwise"
)

// maxDepth bounds the nesting of lists, counting the outermost.
const maxDepth = 8

// List is a stretch of chunks that the walk is inside.
type List struct {
	Type string
	End  int64
	// next is where the walk goes on after the list and its pad byte.
	next int64
}

// Walker is how far a walk has come, and its verdict so far. A format embeds it in its own state, which its rules get.
// The walk goes in file order, and keeps no record of the chunks that it has passed.
type Walker struct {
	stepwise.Validation
	// At is the offset of the chunk being read, or of the next one.
	At int64
	// OpenEnd is the doubt that the file earns if it ends with the latest chunk. The next whole chunk lifts it.
	OpenEnd string
	// Blind lists the file's blind spots, in rising order.
	Blind []core.Run

	lists [maxDepth]List
	depth int

	// chunk has passed the checks of its header and waits for its rule, if reading is set. next is the offset after it.
	reading bool
	chunk   Chunk
	rule    int
	next    int64

	// joins counts those that have been judged, and untied is the first that nothing ties across, or 0.
	joins  int
	untied int64
}

func (w *Walker) walker() *Walker { return w }

// Depth is the number of lists that the walk is inside.
func (w *Walker) Depth() int { return w.depth }

// Parent returns the list that holds the chunk being read.
func (w *Walker) Parent() *List { return &w.lists[w.depth-1] }

// Outermost returns the list that was entered from outside all others. A format that learns better may move its End.
func (w *Walker) Outermost() *List { return &w.lists[0] }

// Enter goes on with a list of chunks between two offsets. They lie in the chunk being read, if there is one.
func (w *Walker) Enter(listType string, first, end int64) bool {
	if first > end || w.depth == maxDepth {
		return w.Fail(first, "a list is too short or too deep")
	}
	w.lists[w.depth] = List{listType, end, max(w.next, end)}
	w.depth++
	w.At, w.next = first, first
	return true
}

// EnterGroup enters the chunk being read as a list that does not nest: it ends any other but the outermost, and takes in
// the pad byte.
func (w *Walker) EnterGroup(first int64) bool {
	w.depth = 1
	return w.Enter(w.chunk.ID, first, w.next)
}

// Arrived reports that all of the chunk being read is there, with its pad byte.
func (w *Walker) Arrived(content core.Content) bool { return content.Len() >= w.next }

// Close ends the file where the walk stands.
func (w *Walker) Close(content core.Content, evidence core.Evidence) bool {
	w.Suspect(w.OpenEnd)
	return w.Finish(content, w.At, evidence)
}
