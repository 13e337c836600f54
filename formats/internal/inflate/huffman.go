package inflate

import (
	"bytes"
	"math/bits"
	"slices"
	"sync/atomic"
)

// entry is what one Huffman code means. From the lowest bit: its width with the extra bits that follow (8 bits),
// its width alone (4), flags (4), and the value to which the extra bits are added (16).
type entry uint32

const (
	isLiteral   entry = 1 << 12
	endsBlock   entry = 1 << 13
	isInvalid   entry = 1 << 14
	repeatsLast entry = 1 << 15
)

func meaning(base, extraBits int) entry { return entry(base<<16 | extraBits) }

func (e entry) withCodeLength(length int) entry { return e + entry(length<<8|length) }

func (e entry) width() uint { return uint(e & 63) }

// value is the entry's base plus its extra bits, given the input from the start of its code.
func (e entry) value(bits uint64) int {
	return int(e>>16) + int(bits&(1<<e.width()-1)>>(e>>8&15))
}

// The three alphabets, by symbol (sections 3.2.5 and 3.2.7). The first two end in a pair of symbols that the fixed
// codes can spell and no stream may use.
var (
	literalAlphabet = slices.Concat(literals(256), []entry{endsBlock}, ranges(28, 3, 4),
		[]entry{meaning(maxMatch, 0), isInvalid, isInvalid})
	distanceAlphabet   = append(ranges(maxDistanceCodes, 1, 2), isInvalid, isInvalid)
	codeLengthAlphabet = append(literals(16), meaning(3, 2)|repeatsLast, meaning(3, 3), meaning(11, 7))
)

func literals(n int) (entries []entry) {
	for i := range n {
		entries = append(entries, meaning(i, 0)|isLiteral)
	}
	return entries
}

// ranges returns n adjoining ranges from base. Two groups have no extra bits, and each later group has one more.
func ranges(n, base, group int) (entries []entry) {
	for i := range n {
		extraBits := max(0, i/group-1)
		entries = append(entries, meaning(base, extraBits))
		base += 1 << extraBits
	}
	return entries
}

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

// build reports whether the lengths fill the code space exactly. If it may be degenerate, no code or one code of one
// bit will do too (section 3.2.7).
func (t *table) build(lengths []uint8, alphabet []entry, mayBeDegenerate bool) bool {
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
	t.direct[0] = 0
	if code != 1<<maxCodeLength {
		if !mayBeDegenerate || used > 1 || used != counts[1] {
			return false
		}
		t.direct[0] = isInvalid.withCodeLength(1)
	}
	for symbol, length := range lengths {
		if length != 0 {
			t.sorted[next[length]] = alphabet[symbol].withCodeLength(int(length))
			next[length]++
		}
	}
	// Doubling the table for each further bit repeats every shorter code wherever it belongs.
	for length := 1; length <= directBits; length++ {
		half := 1 << (length - 1)
		copy(t.direct[half:], t.direct[:half])
		for code := t.limit[length] - counts[length]; code < t.limit[length]; code++ {
			t.direct[bits.Reverse16(uint16(code))>>(16-length)] = t.sorted[code+t.shift[length]]
		}
	}
	return true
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
	return c.literal.build(literalLengths, literalAlphabet, true) && c.distance.build(distanceLengths, distanceAlphabet, true)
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
