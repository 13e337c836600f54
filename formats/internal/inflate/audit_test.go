package inflate

import (
	"bytes"
	"compress/flate"
	"fmt"
	"math/rand/v2"
	"testing"
)

func packedText(t *testing.T) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, flate.BestCompression)
	rng := rand.New(rand.NewPCG(1, 1))
	for i := 0; i < 8000 && err == nil; i++ {
		_, err = fmt.Fprintf(w, "<cell row=\"%d\">%d</cell>", rng.IntN(50), rng.IntN(1000))
	}
	if err != nil || w.Close() != nil {
		t.Fatal("cannot deflate", err)
	}
	return out.Bytes()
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
