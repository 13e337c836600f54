package guest

import (
	"slices"
	"testing"

	"sherd/core"
)

// nester doubts every file once it is a guest.
type nester struct{ doubt string }

func (n *nester) BecomeGuest()         { n.doubt = "nested" }
func (n *nester) Fork() core.Validator { return new(*n) }

func (n *nester) Feed(core.Content) core.Verdict {
	return core.Verdict{Status: core.Complete, Doubt: n.doubt}
}

func TestANesterIsToldThatItIsAGuest(t *testing.T) {
	newNester := func() core.Validator { return &nester{} }
	format, file := Of(core.Format{NewValidator: newNester, NewGuide: newNester}), Bytes(nil)
	if !Sound(newNester().Feed(file)) || Sound(format.Check(file)) || Sound(format.NewGuide().Feed(file)) {
		t.Error("only a guest should be in doubt")
	}
}

func TestAForgottenGuestPassesNothing(t *testing.T) {
	defer func() { _ = recover() }()
	t.Errorf("got %+v", Format{}.Check(Bytes(nil)))
}

func TestPartShowsOnlyItsStretch(t *testing.T) {
	runs := []core.Run{{Length: 2}, {Offset: 3, Length: 2}, {Offset: 6, Length: 4}}
	host := core.NewBlockvector(core.MemoryImage("ab-cd-efgh"), runs...)
	part := Part(host, core.Run{Offset: 2, Length: 4})
	if !part.Ended() || string(part.Bytes(0, 4)) != "cdef" || string(part.Span(2)) != "ef" || part.Bytes(1, 4) != nil {
		t.Errorf("a whole stretch reads %q", part.Bytes(0, int(part.Len())))
	}
	if !slices.Equal(part.Joins(), []int64{2}) {
		t.Errorf("it has the joins %v", part.Joins())
	}
	for offset, want := range map[int64]int64{6: 2, 9: 0} {
		if part := Part(host, core.Run{Offset: offset, Length: 4}); part.Ended() || part.Len() != want {
			t.Errorf("a stretch from %d, which is not all there, has %d bytes", offset, part.Len())
		}
	}
}
