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
		given, err = fileMirror.DecodeBlockmap(data, nil)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use the blockmap %q (%w): make one with 'sherd blockmap create'", e.options.Blockmap, err)
	}
	sample := e.imageSample
	if e.options.shard != 0 { // the map is the main case's, whose image this is, even if a sampled page has failed since
		sample = given.Sample
	}
	if err := given.CheckImage(e.evidence.Size(), sample); err != nil {
		return nil, fmt.Errorf("the blockmap %q %w: make one with 'sherd blockmap create'", e.options.Blockmap, err)
	}
	e.Edits.Covered = given.Coverage()
	if e.options.shard != 0 { // the main case's map may show its own files too
		e.Edits.Covered = given.Edits().Covered
	}
	bare := fileMirror.NewBlockmap(given.Grid(), nil)
	bare.Sample = e.imageSample
	bare.Apply(e.Edits)
	return bare.Encode()
}

// leftOut reports that the operator has covered an offset.
func (e *Engine) leftOut(offset int64) bool {
	return firstOverlap(e.Edits.Covered, core.Run{Offset: offset, Length: 1}) == offset
}
