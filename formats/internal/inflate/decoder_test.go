package inflate

import (
	"bytes"
	"compress/flate"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// text returns words of very unequal frequency, which deflate about as prose does.
func text(rng *rand.Rand, size int) []byte {
	words := make([][]byte, 3000)
	for i := range words {
		for range 2 + rng.IntN(8) {
			words[i] = append(words[i], 'a'+byte(rng.IntN(1+rng.IntN(26))))
		}
	}
	var data []byte
	for zipf := rand.NewZipf(rng, 1.2, 2, uint64(len(words)-1)); len(data) < size; {
		data = append(append(data, words[zipf.Uint64()]...), ' ')
	}
	return data[:size]
}

// mixture returns noise, bytes skewed enough for long codes, and repeats at every kind of distance.
func mixture(rng *rand.Rand, size int) []byte {
	data := []byte{0}
	for len(data) < size {
		kind, distance := rng.IntN(5), 1+rng.IntN(min(len(data), 2<<rng.IntN(15)))
		for range rng.IntN(2 << rng.IntN(11)) {
			switch kind {
			case 0:
				data = append(data, byte(rng.Uint32()))
			case 1:
				data = append(data, byte(rng.ExpFloat64()*8))
			default:
				data = append(data, data[len(data)-distance])
			}
		}
	}
	return data[:size]
}

func deflate(tb testing.TB, level int, parts ...[]byte) []byte {
	tb.Helper()
	var stream bytes.Buffer
	w, err := flate.NewWriter(&stream, level)
	for _, part := range parts {
		if err == nil {
			_, err = w.Write(part)
		}
		if err == nil {
			err = w.Flush()
		}
	}
	if err != nil || w.Close() != nil {
		tb.Fatal("cannot deflate:", err)
	}
	return stream.Bytes()
}

// decode feeds in, step bytes at a time. With pause set the sink stops the decoder at every piece.
func decode(d *Decoder, in []byte, step int, pause bool) (out []byte, consumed int, state State) {
	for state == Stopped || state == NeedsInput && consumed < len(in) {
		var n int
		n, state = d.Feed(in[consumed:min(len(in), consumed+step)], func(piece []byte) bool {
			out = append(out, piece...)
			return !pause
		})
		consumed += n
	}
	return out, consumed, state
}

// compare holds the decoder to compress/flate, and to itself when it is fed in other pieces.
func compare(t *testing.T, in []byte, step int) {
	t.Helper()
	source := bytes.NewReader(in)
	want, err := io.ReadAll(flate.NewReader(source))
	out, consumed, state := decode(New(), in, len(in), false)
	if (state == Done) != (err == nil) || err == nil && (!bytes.Equal(out, want) || consumed != len(in)-source.Len()) {
		t.Fatalf("state %d after %d bytes with %d out; flate has %d out and error %v", state, consumed, len(out), len(want), err)
	}
	for _, pause := range []bool{false, true} {
		again, n, s := decode(New(), in, step, pause)
		if pause && s == Corrupt && n == consumed+1 {
			n-- // the stop came inside the offending byte
		}
		if s != state || n != consumed || !bytes.Equal(again, out) {
			t.Fatalf("in steps of %d: state %d at %d with %d out, want %d at %d with %d",
				step, s, n, len(again), state, consumed, len(out))
		}
	}
}

func TestAgreesWithFlateOnWholeCutAndDamagedStreams(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 120 {
		size := rng.IntN(2 << rng.IntN(18))
		stream := deflate(t, round%12-2, mixture(rng, size), text(rng, size/4))
		step := 1 + rng.IntN(1<<rng.IntN(13))
		compare(t, append(stream, "slack that is not read"...), step)
		compare(t, stream[:rng.IntN(len(stream))], step)
		stream[rng.IntN(min(len(stream), 2<<rng.IntN(16)))] ^= 1 << rng.IntN(8)
		compare(t, stream, step)
	}
}

func TestForksShareNothingMutable(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	parts := [][]byte{mixture(rng, 90000), text(rng, 300), mixture(rng, 300), text(rng, 40000)}
	stream, want := deflate(t, 6, parts...), slices.Concat(parts...)
	other, reused := deflate(t, 6, text(rng, 2000)), New()
	for round := range 200 {
		cut := round // the first rounds fork inside a block header
		if round > 100 {
			cut = rng.IntN(len(stream))
		}
		parent := New()
		head, _, _ := decode(parent, stream[:cut], len(stream), false)
		reused.CopyFrom(parent)
		for _, d := range []*Decoder{parent.Fork(), parent, reused} {
			tail, _, state := decode(d, stream[cut:], len(stream), false)
			if state != Done || !bytes.Equal(append(head, tail...), want) {
				t.Fatalf("forked at %d: state %d", cut, state)
			}
			d.Reset()
			decode(d, other, len(other), false)
		}
	}
}

func FuzzAgainstFlate(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, flate.BestCompression} {
		f.Add(deflate(f, level, mixture(rng, 400), text(rng, 200)), uint8(level))
	}
	f.Fuzz(func(t *testing.T, in []byte, step uint8) { compare(t, in, 1+int(step)) })
}

func BenchmarkText(b *testing.B) {
	data := text(rand.New(rand.NewPCG(4, 4)), 1<<20)
	stream, d := deflate(b, 6, data), New()
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		d.Reset()
		d.Feed(stream, dropOutput)
	}
}

func BenchmarkCopyFrom(b *testing.B) {
	stream := deflate(b, 6, text(rand.New(rand.NewPCG(4, 4)), 1<<17))
	parent, fork := New(), New()
	decode(parent, stream[:len(stream)/2], len(stream), false)
	for b.Loop() {
		fork.CopyFrom(parent)
	}
}

// pack turns ones and zeros, in stream order, into bytes. It also returns the index of the byte with the last bit.
func pack(digits string) (stream []byte, last int) {
	digits = strings.ReplaceAll(digits, " ", "")
	stream = make([]byte, len(digits)/8+20)
	for i, digit := range []byte(digits) {
		stream[i/8] |= (digit - '0') << (i % 8)
	}
	return stream, (len(digits) - 1) / 8
}

func TestCorruptionIsPlacedToTheByte(t *testing.T) {
	const (
		fixed   = "1 10 "
		letterA = "10010001 "
		dynamic = "1 01 00000 00000 0000 " // then the lengths of the symbols 16, 17, 18 and 0
	)
	for name, digits := range map[string]string{
		"reserved block type":      "1 11",
		"NLEN is not ^LEN":         "1 00 00000 10000000 00000000 11111111 11111111",
		"length symbol 286":        fixed + letterA + "11000110",
		"distance symbol 30":       fixed + letterA + "0000001 11110",
		"distance before start":    fixed + letterA + "0000001 00001",
		"287 literal codes":        "1 01 01111 00000 0000",
		"31 distance codes":        "1 01 00000 01111 0000",
		"oversubscribed code":      dynamic + "100 100 100 000",
		"incomplete code":          dynamic + "100 000 000 000",
		"repeat of no length":      dynamic + "100 100 000 000 0 00",
		"repeat past the last":     dynamic + "000 000 100 100 1 1111111 1 1111111",
		"no code for end of block": dynamic + "000 000 100 100 1 1111111 1 1011011",
	} {
		stream, last := pack(digits)
		for _, step := range []int{1, len(stream)} {
			if _, consumed, state := decode(New(), stream, step, false); state != Corrupt || consumed != last {
				t.Errorf("%s, in steps of %d: state %d at byte %d, want Corrupt at %d", name, step, state, consumed, last)
			}
		}
	}
}

func TestOutputIsNotHeldBack(t *testing.T) {
	stream, last := pack("1 10 10010001 0000001 00000")
	if out, _, state := decode(New(), stream[:last+1], 1, false); string(out) != "aaaa" || state != NeedsInput {
		t.Errorf("got %q in state %d", out, state)
	}
}
