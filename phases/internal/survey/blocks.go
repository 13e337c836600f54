package survey

import (
	"context"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/survey/blockhash"
)

// MapBlocks returns a blockmap on a grid, in which the blank and the duplicate blocks are marked.
func (s *Survey) MapBlocks(ctx context.Context, grid core.Grid) (*fileMirror.Blockmap, error) {
	marker := blockhash.Marker{
		Image: s.Image.Evidence, Workers: s.Options.Threads(), Scratch: s.Scratch,
		Between: func() error { return s.Control.Attend(ctx) },
	}
	// Usually only the first few chunks were hashed by another guess, and need to be read again.
	var settled []blockhash.Chunk
	err := pipeline.InOrder(ctx, marker.Workers, len(s.found.Data), func(i int) blockhash.Chunk {
		if s.Hashes != nil && s.Hashes[i].Grid == grid {
			return s.Hashes[i]
		}
		again := evidence.Retry(s.Image, func() blockhash.Chunk { return blockhash.Hash(s.Image, s.found.Data[i], grid) })
		return again.KeptIn(s.Scratch)
	}, func(chunk blockhash.Chunk) error {
		settled = append(settled, chunk)
		return marker.Between()
	})
	if err != nil {
		return nil, err
	}
	blockmap := fileMirror.NewBlockmap(grid, s.NewArena())
	blockmap.Sample = s.Image.Identity.Sample
	return blockmap, marker.Mark(ctx, blockmap, s.Image.Window, settled, s.found.Files.Union())
}

// DropHashes frees the hashes. No checkpoint may still be reading them.
func (s *Survey) DropHashes() {
	s.Hashes = nil
	s.Scratch = s.NewArena()
}

// BlankRuns returns the chunks of zeros that the survey has passed, and the blank blocks of the other chunks.
func (s *Survey) BlankRuns() (runs []core.Run) {
	at := s.Image.Window.Offset
	for i, chunk := range s.found.Data {
		runs = runlist.Add(runs, core.Run{Offset: at, Length: chunk.Offset - at})
		at = chunk.End()
		if s.found.Blockmap != nil {
			grid := s.found.Blockmap.Grid()
			for b, end := grid.Touched(chunk); b < end; b++ {
				if s.found.Blockmap.Zero(b) {
					runs = runlist.Add(runs, runlist.Overlap(chunk, grid.Run(b, b+1)))
				}
			}
		} else if i < len(s.Hashes) {
			runs = append(runs, s.Hashes[i].BlankRuns(chunk)...)
		}
	}
	return runlist.Add(runs, core.Run{Offset: at, Length: s.Rest().Offset - at})
}
