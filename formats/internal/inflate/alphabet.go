package inflate

import "slices"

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

func literals(n int) []entry {
	entries := make([]entry, n)
	for i := range entries {
		entries[i] = meaning(i, 0) | isLiteral
	}
	return entries
}

// ranges returns n adjoining ranges from base. Two groups have no extra bits, and each later group has one more.
func ranges(n, base, group int) []entry {
	entries := make([]entry, n)
	for i := range entries {
		extraBits := max(0, i/group-1)
		entries[i] = meaning(base, extraBits)
		base += 1 << extraBits
	}
	return entries
}
