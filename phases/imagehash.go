package phases

import (
	"cmp"
	"context"
	"fmt"

	"sherd/checkpoint/failpoint"
	"sherd/core"
	"sherd/phases/internal/digest"
)

// ImageHash is the result of Options.HashImage.
type ImageHash struct {
	// Digests are those of the whole media content. They are empty until all of it has been read.
	core.Digests
	// Zeroed says that unreadable ranges were hashed as zeros.
	Zeroed bool `json:"unreadable_as_zeros,omitempty"`
	// Note says that in words, or why there are no digests.
	Note string `json:"note,omitempty"`
}

// hashPlace is how far the image has been hashed. Checkpoints store it, so State is replaced and never changed.
type hashPlace struct {
	Bytes  int64        `cbor:"bytes"`
	State  digest.State `cbor:"state"`
	Zeroed bool         `cbor:"zeroed"`
}

// imageDigests takes up the hashes where they stand, or starts over if they cannot be.
func (e *Engine) imageDigests() digest.Set {
	if set := digest.New(e.options.Hashes...); e.Hashed.Bytes > 0 && set.Restore(e.Hashed.State) {
		return set
	}
	e.Hashed = hashPlace{}
	return digest.New(e.options.Hashes...)
}

// hashImage reads the whole evidence, whatever range is carved. It runs before reassembly, so that a run that ends
// at a limit has its digests, and it takes commands between any two chunks.
func (e *Engine) hashImage(ctx context.Context) error {
	if !e.options.HashImage {
		return nil
	}
	defer e.monitor.update(func(s *Snapshot) { s.Hashing = 0 })
	buffer := make([]byte, chunkSize)
	for set := e.imageDigests(); e.Hashed.Bytes < e.imageSize; {
		if err := cmp.Or(ctx.Err(), failpoint.Reach("image-hash"), e.attend(ctx)); err != nil {
			return err
		}
		run := core.Run{Offset: e.Hashed.Bytes, Length: min(chunkSize, e.imageSize-e.Hashed.Bytes)}
		if err := e.readInOrder(buffer[:run.Length], run); err != nil {
			return err
		}
		_, _ = set.Write(buffer[:run.Length])
		e.Hashed = hashPlace{run.End(), set.State(), e.Hashed.Zeroed || len(e.evidence.Unreadable()) > 0}
		e.monitor.update(func(s *Snapshot) { s.Hashing = float64(run.End()) / float64(e.imageSize) })
	}
	return nil
}

// readInOrder fills a buffer with the next run of a sweep.
func (e *Engine) readInOrder(buffer []byte, run core.Run) error {
	if e.evidence.IsHole(run) {
		clear(buffer)
		return nil
	}
	defer e.evidence.Release(run)
	e.evidence.ReadAhead(core.Run{Offset: run.Offset + readAhead, Length: chunkSize})
	e.evidence.Load(run)
	_, err := e.evidence.ReadAt(buffer, run.Offset)
	return err
}

func (e *Engine) imageHash() ImageHash {
	if !e.options.HashImage {
		return ImageHash{}
	}
	set := e.imageDigests()
	if e.Hashed.Bytes < e.imageSize {
		return ImageHash{Note: fmt.Sprintf("the image has no digests yet: the run stopped after hashing %d of its %d bytes", e.Hashed.Bytes, e.imageSize)}
	}
	hash := ImageHash{Digests: set.Sums(), Zeroed: e.Hashed.Zeroed}
	if hash.Zeroed {
		hash.Note = "unreadable ranges were hashed as zeros, so these are not the digests of the original medium"
	}
	return hash
}
