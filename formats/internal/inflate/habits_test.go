package inflate

import (
	"bytes"
	"compress/flate"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func deflatedTable(t *testing.T) []byte {
	var rows []byte
	rng := rand.New(rand.NewPCG(1, 2))
	for row := range 3000 {
		rows = fmt.Appendf(rows, "row %d holds %d of kind %c\n", row, rng.IntN(5000), 'a'+rng.IntN(26))
	}
	return deflate(t, flate.BestCompression, rows)
}

func underDemand(habits Habits, stream []byte) (int, State) {
	d := New()
	d.Demand(habits)
	return d.Feed(stream, dropOutput)
}

func TestATrueStreamMeetsTheDemands(t *testing.T) {
	if _, state := underDemand(FullMatches|FittedCodes, deflatedTable(t)); state != Done {
		t.Errorf("got state %d", state)
	}
}

func TestALostStretchBreaksEachHabit(t *testing.T) {
	const cut = 9000
	stream := deflatedTable(t)
	spoiled := slices.Concat(stream[:cut], stream[cut+4096:])
	if _, state := underDemand(0, spoiled); state != Done {
		t.Fatalf("the codes should fall into step again, but the state is %d", state)
	}
	for habits, within := range map[Habits]int{FullMatches: 1000, FittedCodes: len(spoiled)} {
		if at, state := underDemand(habits, spoiled); state != Corrupt || at < cut || at > cut+within {
			t.Errorf("habits %b: state %d at byte %d", habits, state, at)
		}
	}
}

func TestABlockThatAFlushEndsIsNotFull(t *testing.T) {
	for size, want := range map[int]State{4095: Done, 4096: Done, 3072: Done, 4000: Corrupt} {
		stream := deflate(t, flate.HuffmanOnly, bytes.Repeat([]byte("abacus"), size)[:size])
		if _, state := underDemand(FullBlocks, stream); state != want {
			t.Errorf("a block of %d literals got state %d, want %d", size, state, want)
		}
	}
}

func TestDistanceSymbolsFollowTheAlphabet(t *testing.T) {
	for symbol, e := range distanceAlphabet[:maxDistanceCodes] {
		for _, distance := range []int{int(e >> 16), int(e>>16) + 1<<e.width() - 1} {
			if got := distanceSymbol(distance) - maxLiteralCodes; got != symbol {
				t.Errorf("distance %d has symbol %d, want %d", distance, got, symbol)
			}
		}
	}
}

func packedText(t *testing.T) []byte {
	var cells []byte
	rng := rand.New(rand.NewPCG(1, 1))
	for range 8000 {
		cells = fmt.Appendf(cells, "<cell row=\"%d\">%d</cell>", rng.IntN(50), rng.IntN(1000))
	}
	return deflate(t, flate.BestCompression, cells)
}

func dropOutput([]byte) bool { return true }

func TestAuditTellsForeignBitsFromTrueOnes(t *testing.T) {
	stream, d := packedText(t), New()
	d.Audit()
	d.Feed(stream[:6000], dropOutput)
	if d.ShortMatches() != 0 || d.CheckedHeaders() != 1 {
		t.Fatalf("%d short matches and %d headers in true data", d.ShortMatches(), d.CheckedHeaders())
	}
	d.Feed(stream[7000:9000], dropOutput)
	if d.ShortMatches() == 0 {
		t.Error("no short match after a jump")
	}
}

func TestRevertEqualsCopyFrom(t *testing.T) {
	stream, src := packedText(t), New()
	src.Feed(stream[:6000], dropOutput)
	want := src.Fork()
	want.Feed(stream[6000:6500], dropOutput)
	d := src.Fork()
	for _, detour := range []int{100, len(stream) - 6000} { // the long one moves the window
		d.Feed(stream[6000:][:detour], dropOutput)
		d.Revert(src)
		d.Feed(stream[6000:6500], dropOutput)
		if !bytes.Equal(d.History(), want.History()) {
			t.Errorf("other output after a detour of %d bytes", detour)
		}
		d.Revert(src)
	}
}
