package inflate

import (
	"bytes"
	"math/bits"
	"slices"
	"sync/atomic"
)

const (
	maxCodeLength = 15
	directBits    = 10
	directMask    = 1<<directBits - 1
)

// table decodes one canonical Huffman code (section 3.2.2): short codes in one look-up, the rare long ones by rank.
type table struct {
	direct [1 << directBits]entry // zero where a longer code starts
	sorted [maxLiteralCodes + 2]entry
	// By code length: the first code past those of that length, and what turns a code into its place in sorted.
	limit, shift [maxCodeLength + 1]int32
}

// shape is how a set of code lengths fills the code space.
type shape uint8

const (
	complete   shape = iota
	degenerate       // no code, or one code of one bit (section 3.2.7)
	malformed        // oversubscribed, or incomplete in any other way
)

func (t *table) build(lengths []uint8, alphabet []entry) shape {
	var counts, next [maxCodeLength + 1]int32
	for _, length := range lengths {
		counts[length]++
	}
	var code, used int32
	for length := 1; length <= maxCodeLength; length++ {
		code <<= 1
		next[length], t.shift[length] = used, used-code
		code += counts[length]
		used += counts[length]
		t.limit[length] = code
	}
	result := complete
	if code != 1<<maxCodeLength {
		if used > 1 || used != counts[1] {
			return malformed
		}
		result = degenerate
	}
	for symbol, length := range lengths {
		if length != 0 {
			t.sorted[next[length]] = alphabet[symbol].withCodeLength(int(length))
			next[length]++
		}
	}
	t.direct[0] = 0
	if result == degenerate {
		t.direct[0] = isInvalid.withCodeLength(1)
	}
	// Doubling the table for each further bit repeats every shorter code wherever it belongs.
	for length := 1; length <= directBits; length++ {
		half := 1 << (length - 1)
		copy(t.direct[half:], t.direct[:half])
		for code := t.limit[length] - counts[length]; code < t.limit[length]; code++ {
			t.direct[bits.Reverse16(uint16(code))>>(16-length)] = t.sorted[code+t.shift[length]]
		}
	}
	return result
}

// lookup returns the entry of the code that input starts with.
func (t *table) lookup(input uint64) entry {
	if e := t.direct[input&directMask]; e != 0 {
		return e
	}
	return t.lookupLong(input)
}

func (t *table) lookupLong(input uint64) entry {
	reversed := int32(bits.Reverse16(uint16(input)))
	length := directBits + 1
	for reversed>>(16-length) >= t.limit[length] { // ends, because only complete codes have long members
		length++
	}
	return t.sorted[reversed>>(16-length)+t.shift[length]]
}

// codes is a block's pair of tables. Once a fork shares them they never change again.
type codes struct {
	literal, distance table
	shared            atomic.Bool
}

// fixedCodes are those of section 3.2.6.
var fixedCodes = func() *codes {
	run := func(length byte, n int) []byte { return bytes.Repeat([]byte{length}, n) }
	c := new(codes)
	c.build(slices.Concat(run(8, 144), run(9, 112), run(7, 24), run(8, 8)), run(5, 32))
	return c
}()

func (c *codes) build(literalLengths, distanceLengths []uint8) bool {
	return c.literal.build(literalLengths, literalAlphabet) != malformed &&
		c.distance.build(distanceLengths, distanceAlphabet) != malformed
}

func (c *codes) share() *codes {
	if c != nil && !c.shared.Load() {
		c.shared.Store(true)
	}
	return c
}

// writable returns tables that may be overwritten: c itself, if no fork has seen it.
func (c *codes) writable() *codes {
	if c == nil || c.shared.Load() {
		return new(codes)
	}
	return c
}
