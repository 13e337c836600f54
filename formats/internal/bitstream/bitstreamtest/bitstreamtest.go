// Package bitstreamtest holds what the tests of the parsers of bits share.
package bitstreamtest

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/formats/internal/bitstream"
)

// Bytes packs a text of ones and zeros, and fills the last byte with zeros. Spaces only serve the reader.
func Bytes(text ...string) []byte {
	digits := strings.ReplaceAll(strings.Join(text, ""), " ", "")
	data := make([]byte, (len(digits)+7)/8)
	for i, digit := range digits {
		data[i/8] |= byte(digit-'0') << (7 - i%8)
	}
	return data
}

// Golomb spells ue(v) for each value.
func Golomb(values ...int) (text string) {
	for _, value := range values {
		digits := fmt.Sprintf("%b", value+1)
		text += strings.Repeat("0", len(digits)-1) + digits
	}
	return text
}

// CheckCode holds that a code has a word for so many values, that no word starts another, and that all bits start
// with either a word or one of the gaps. The Kraft sum of the words and the gaps is then exactly one.
func CheckCode(t *testing.T, name string, code bitstream.Code, values int, gaps ...string) {
	t.Helper()
	const longest = 19
	read := func(pattern int) (value, length int, ok bool) {
		var data [8]byte
		binary.BigEndian.PutUint32(data[:], uint32(pattern)<<(32-longest))
		r := bitstream.Reader{Data: data[:]}
		value = r.Word(code)
		return value, r.At, !r.Failed()
	}
	seen := map[int]bool{}
	for pattern := 0; pattern < 1<<longest; {
		text := fmt.Sprintf("%0*b", longest, pattern)
		value, length, isWord := read(pattern)
		gap := slices.IndexFunc(gaps, func(gap string) bool { return strings.HasPrefix(text, gap) })
		if isWord == (gap >= 0) || isWord && seen[value] {
			t.Fatalf("%s: %s must start with one word or one gap", name, text)
		}
		if isWord {
			seen[value] = true
		} else {
			length = len(gaps[gap])
		}
		for end := pattern + 1<<(longest-length); pattern < end; pattern++ {
			other, _, ok := read(pattern)
			if ok != isWord || other != value {
				t.Fatalf("%s: %s starts another word", name, text[:length])
			}
		}
	}
	if len(seen) != values {
		t.Errorf("%s has %d values, want %d", name, len(seen), values)
	}
}
