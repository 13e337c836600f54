package tui

import (
	"context"
	"errors"
	"image"
	"testing"

	"sherd/core"
	"sherd/phases"
)

// closedCase is a source with no engine behind it. It notes every command, and refuses all but Stop.
type closedCase struct {
	disk     *diskMap
	evidence core.MemoryImage
	commands chan phases.Command
	stopped  chan struct{}
}

func newClosedCase() *closedCase {
	const size = 1 << 20
	evidence := make([]byte, size)
	copy(evidence[8192:], "Dear examiner")
	return &closedCase{
		evidence: evidence, commands: make(chan phases.Command, 8), stopped: make(chan struct{}),
		disk: &diskMap{
			Window: core.Run{Length: size}, Grid: core.Grid{BlockSize: 4096, ImageSize: size},
			Files: []core.Record{{
				Status: core.Validated, Type: "photo", Extension: "pic", Candidate: "11111111", Size: 4096,
				Runs: []core.Run{{Offset: 4096, Length: 4096}},
			}},
			Candidates: []phases.Candidate{{
				ID: "22222222", Type: "letter", State: phases.GivenUp, Reason: "no signature", ValidatesTo: 4096,
				Runs: []core.Run{{Offset: 8192, Length: 4096}}, Frontier: []core.Choice{{Offset: 20480, Odds: 7}},
			}},
		},
	}
}

func (c *closedCase) Run(ctx context.Context) error {
	select {
	case <-c.stopped:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *closedCase) Snapshot() phases.Snapshot {
	return phases.Snapshot{
		Image: "seized.img", Phase: core.PhaseDone, Total: c.evidence.Size(), Surveyed: c.evidence.Size(), Candidates: 1,
		Types: []phases.TypeCount{{Type: "photo", Validated: 1}},
	}
}

func (c *closedCase) Atlas() *diskMap { return c.disk }

func (c *closedCase) Do(_ context.Context, command phases.Command) (phases.Reply, error) {
	c.commands <- command
	if command.Action != phases.Stop {
		return phases.Reply{}, errors.New("the case is closed")
	}
	close(c.stopped)
	return phases.Reply{}, nil
}

func (c *closedCase) Read(runs []core.Run, offset int64, n int) []byte {
	return core.NewBlockvector(c.evidence, runs...).Bytes(offset, n)
}

func (*closedCase) Preview(format string, _ []core.Run, _ int) (core.Preview, bool) {
	return core.Preview{Image: image.NewRGBA(image.Rect(0, 0, 4, 3)), Size: image.Pt(400, 300)}, format == "photo"
}

func TestTheScreenNeedsNoEngine(t *testing.T) {
	t.Parallel()
	c := newClosedCase()
	d := driveSource(t, c, nil)
	d.resize(120, 30)
	d.see("seized.img", "[done]", "1 validated", "1 candidate,")
	d.press("4")
	d.see("Files: 1", "VALIDATED pic 11111111", "Picture, 400×300")
	d.press("3")
	d.see("Queue: 1", "no signature")
	d.press(enter)
	d.see("First bytes of the letter", "Dear exa", "offset 20480")
	d.press("a")
	d.see("! the case is closed")
	if got := <-c.commands; got != (phases.Command{Action: phases.Accept, ID: "22222222", At: 4096, Offset: 20480}) {
		t.Errorf("the source was told %+v", got)
	}
	d.press("q")
	must(t, <-d.ended)
}
