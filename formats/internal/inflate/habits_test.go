package inflate

import (
	"bytes"
	"compress/flate"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func deflatedTable(t *testing.T, level int) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, level)
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for row := range 3000 {
		fmt.Fprintf(w, "row %d holds %d of kind %c\n", row, rng.IntN(5000), 'a'+rng.IntN(26))
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func underDemand(habits Habits, stream []byte) (int, State) {
	d := New()
	d.Demand(habits)
	return d.Feed(stream, func([]byte) bool { return true })
}

func TestATrueStreamMeetsTheDemands(t *testing.T) {
	if _, state := underDemand(FullMatches|FittedCodes, deflatedTable(t, flate.BestCompression)); state != Done {
		t.Errorf("got state %d", state)
	}
}

func TestALostStretchBreaksEachHabit(t *testing.T) {
	const cut = 9000
	stream := deflatedTable(t, flate.BestCompression)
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
		var out bytes.Buffer
		w, _ := flate.NewWriter(&out, flate.HuffmanOnly)
		_, _ = w.Write(bytes.Repeat([]byte("abacus"), size)[:size])
		if w.Flush() != nil || w.Close() != nil {
			t.Fatal("cannot deflate")
		}
		if _, state := underDemand(FullBlocks, out.Bytes()); state != want {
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
