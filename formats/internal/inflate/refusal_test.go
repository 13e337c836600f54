package inflate

import (
	"strings"
	"testing"
)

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
