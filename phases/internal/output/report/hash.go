package report

import (
	"cmp"
	"context"
	"fmt"

	"sherd/checkpoint/failpoint"
	"sherd/core"
	"sherd/phases/internal/casefolder/digest"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job"
	"sherd/phases/internal/monitor"
)

// Hasher takes the digests of the whole image, if the options ask for them.
type Hasher struct {
	*job.Job
	Hashed HashPlace
}

// HashPlace is how far the image has been hashed. Checkpoints store it, so State is replaced and never changed.
type HashPlace struct {
	Bytes  int64        `cbor:"bytes"`
	State  digest.State `cbor:"state"`
	Zeroed bool         `cbor:"zeroed"`
}

// digests takes up the hashes where they stand, or starts over if they cannot be.
func (h *Hasher) digests() digest.Set {
	if set := digest.New(h.Options.Hashes...); h.Hashed.Bytes > 0 && set.Restore(h.Hashed.State) {
		return set
	}
	h.Hashed = HashPlace{}
	return digest.New(h.Options.Hashes...)
}

// Read reads the whole evidence, whatever range is carved. It runs before reassembly, so that a run that ends
// at a limit has its digests, and it takes commands between any two chunks.
func (h *Hasher) Read(ctx context.Context) error {
	if !h.Options.HashImage {
		return nil
	}
	defer h.Monitor.Update(func(s *monitor.Snapshot) { s.Hashing = 0 })
	buffer := make([]byte, evidence.ChunkSize)
	for set := h.digests(); h.Hashed.Bytes < h.Image.Size(); {
		if err := cmp.Or(ctx.Err(), failpoint.Reach("image-hash"), h.Control.Attend(ctx)); err != nil {
			return err
		}
		run := core.Run{Offset: h.Hashed.Bytes, Length: min(evidence.ChunkSize, h.Image.Size()-h.Hashed.Bytes)}
		if err := h.readInOrder(buffer[:run.Length], run); err != nil {
			return err
		}
		_, _ = set.Write(buffer[:run.Length])
		h.Hashed = HashPlace{run.End(), set.State(), h.Hashed.Zeroed || len(h.Image.Unreadable()) > 0}
		h.Monitor.Update(func(s *monitor.Snapshot) { s.Hashing = float64(run.End()) / float64(h.Image.Size()) })
	}
	return nil
}

// readInOrder fills a buffer with the next run of a sweep.
func (h *Hasher) readInOrder(buffer []byte, run core.Run) error {
	if h.Image.IsHole(run) {
		clear(buffer)
		return nil
	}
	defer h.Image.Release(run)
	h.Image.ReadAhead(core.Run{Offset: run.Offset + evidence.ReadAhead, Length: evidence.ChunkSize})
	h.Image.Load(run)
	_, err := h.Image.ReadAt(buffer, run.Offset)
	return err
}

// Result returns the digests, or says why there are none yet.
func (h *Hasher) Result() monitor.ImageHash {
	if !h.Options.HashImage {
		return monitor.ImageHash{}
	}
	set := h.digests()
	if h.Hashed.Bytes < h.Image.Size() {
		const note = "the image has no digests yet: the run stopped after hashing %d of its %d bytes"
		return monitor.ImageHash{Note: fmt.Sprintf(note, h.Hashed.Bytes, h.Image.Size())}
	}
	hash := monitor.ImageHash{Digests: set.Sums(), Zeroed: h.Hashed.Zeroed}
	if hash.Zeroed {
		hash.Note = "unreadable ranges were hashed as zeros, so these are not the digests of the original medium"
	}
	return hash
}
