package phases

import (
	"fmt"
	"os"

	"sherd/core"
	"sherd/fileMirror"
)

// readGivenBlockmap makes all that Options.Blockmap covers an edit of the operator's, and returns a blockmap that
// holds only those edits. A case that starts with it keeps them even if it never reaches a checkpoint.
func (e *Engine) readGivenBlockmap() (stored []byte, err error) {
	if e.options.Blockmap == "" {
		return nil, nil
	}
	var given *fileMirror.Blockmap
	data, err := os.ReadFile(e.options.Blockmap)
	if err == nil {
		given, err = fileMirror.DecodeBlockmap(data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use the blockmap %q (%w): make one with 'sherd blockmap create'", e.options.Blockmap, err)
	}
	grid := given.Grid()
	if grid.ImageSize != e.evidence.Size() {
		return nil, fmt.Errorf("the blockmap %q is for an image of %d bytes, and this one has %d: make one with 'sherd blockmap create'",
			e.options.Blockmap, grid.ImageSize, e.evidence.Size())
	}
	for at := int64(0); at < grid.ImageSize; {
		free := given.UncoveredRun(at, grid.ImageSize-at)
		if free.Offset > at {
			e.Edits.Covered = append(e.Edits.Covered, core.Run{Offset: at, Length: free.Offset - at})
		}
		at = free.End()
	}
	bare := fileMirror.NewBlockmap(grid)
	bare.Apply(e.Edits)
	return bare.Encode()
}

// leftOut reports that the operator has covered an offset.
func (e *Engine) leftOut(offset int64) bool {
	return firstOverlap(e.Edits.Covered, core.Run{Offset: offset, Length: 1}) == offset
}
