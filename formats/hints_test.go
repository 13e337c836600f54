package formats_test

import (
	"bytes"
	"slices"
	"sync/atomic"
	"testing"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/formats/gzip"
	"sherd/formats/internal/formattest"
	"sherd/formats/mp4"
	"sherd/formats/pdf"
	"sherd/formats/zip"
)

// hinted gives a strategy hints, and notes whether they lead it to a file at the first effort.
type hinted struct {
	core.Strategy
	hints   []core.Hint
	file    []byte
	reached *atomic.Bool
}

func (h hinted) Propose(end core.DeadEnd) core.Proposal {
	end.Hints = h.hints
	layout := end.Layout.Clone()
	proposal := h.Strategy.Propose(end)
	for _, move := range proposal.Moves {
		layout.Truncate(move.Keep)
		for _, run := range move.Runs {
			layout.Append(run)
		}
		if end.Effort == 0 && bytes.Equal(layout.Bytes(0, len(h.file)), h.file) {
			h.reached.Store(true)
		}
	}
	return proposal
}

func TestTheSolversFormatsFollowHints(t *testing.T) {
	const block, pieces = 1024, 6
	for _, c := range []struct {
		format core.Format
		sample string
	}{{zip.Format(), "ordinary"}, {pdf.Format(), "ordinary"}, {gzip.Format(), "ordinary"}, {mp4.Format(), "moov first"}} {
		t.Run(c.format.Name, func(t *testing.T) {
			all := samples.Of(c.format.Name, 1)
			h := hinted{reached: new(atomic.Bool)}
			h.file = all[slices.IndexFunc(all, func(s samples.Sample) bool { return s.Name == c.sample })].Data
			// The first blocks lie one by one, last to first, with noise between them.
			var disk []byte
			for rest := formattest.Padded(h.file, block); len(rest) > 0; {
				at := min(len(rest)-block, pieces*block)
				disk = append(disk, formattest.Noise(byte(at/block), 2*block)...)
				h.hints = append(h.hints, core.Hint{At: int64(at), Offset: int64(len(disk))})
				disk, rest = append(disk, rest[at:]...), rest[:at]
			}
			plan := c.format.Plan
			c.format.Plan = func(pool core.Pool) func() core.Strategy {
				newStrategy := plan(pool)
				return func() core.Strategy { return hinted{newStrategy(), h.hints, h.file, h.reached} }
			}
			formattest.WantCarved(t, c.format, append(disk, formattest.Noise(99, block)...), block, h.file)
			if !h.reached.Load() {
				t.Error("the hints do not lead to the file at the first effort")
			}
		})
	}
}
