package inflate

import "math/bits"

// Habits is a set of rules that the format does not ask for, but that zlib, gzip and most other encoders keep.
// Foreign bits inflate for kilobytes without an error, and break these much sooner.
type Habits uint8

const (
	// FullMatches is that no match stops while the next byte would continue it.
	FullMatches Habits = 1 << iota
	// FittedCodes is that a dynamic block's codes were made for the very symbols in it: every literal and length
	// with a code occurs, and no symbol occurs more often than one with a shorter code.
	FittedCodes
	// FullBlocks is that a dynamic block other than the last ends only when the encoder's buffer is full, which takes
	// a multiple of 4096 symbols or one fewer, or after a whole number of KiB of output, as the parts of pigz do.
	FullBlocks
)

// Demand makes a stream Corrupt where it breaks one of the habits, at some cost in speed. Call it before Feed, or
// later with fewer habits. Forks go on demanding, and Reset and Audit stop it.
func (d *Decoder) Demand(habits Habits) { d.audit = audit{on: habits != 0, demands: habits} }

// symbolUses counts a block's literals and lengths, and then its distances. The counts saturate.
type symbolUses [noSymbol + 1]uint16

// noSymbol stands for the distance of a literal.
const noSymbol = maxLiteralCodes + maxDistanceCodes

// lengthSymbols gives the symbol for the base of each range of lengths.
var lengthSymbols = func() (symbols [maxMatch + 1]uint16) {
	for symbol := endOfBlock + 1; symbol < maxLiteralCodes; symbol++ {
		symbols[literalAlphabet[symbol]>>16] = uint16(symbol)
	}
	return symbols
}()

// distanceSymbol returns a distance's place in symbolUses (section 3.2.5).
func distanceSymbol(distance int) int {
	extraBits := max(bits.Len(uint(distance-1))-2, 0)
	return maxLiteralCodes + 2*extraBits + (distance-1)>>extraBits
}

func (u *symbolUses) add(symbol int) {
	if next := u[symbol] + 1; next != 0 {
		u[symbol] = next
	}
}

// meetDemands is told of each literal and match once it is audited.
func (d *Decoder) meetDemands(symbol, distance int) State {
	if d.audit.demands&FullMatches != 0 && d.audit.short > 0 {
		return Corrupt
	}
	d.uses.add(symbol)
	d.uses.add(distance)
	return running
}

// keptHabits is asked at the end of a dynamic block.
func (d *Decoder) keptHabits() bool {
	return (d.audit.demands&FittedCodes == 0 || d.codesFit()) && (d.audit.demands&FullBlocks == 0 || d.final || d.blockIsFull())
}

func (d *Decoder) blockIsFull() bool {
	const buffer, part = 4096, 1024
	return (d.Symbols()+1)%buffer <= 1 || (d.dropped+d.written)%part == 0
}

// Symbols counts the literals and matches of the latest dynamic block, if habits are demanded.
func (d *Decoder) Symbols() (count int) {
	for _, uses := range d.uses[:maxLiteralCodes] {
		count += int(uses)
	}
	return count
}

func (d *Decoder) codesFit() bool {
	h := &d.header
	uses := d.uses
	uses[endOfBlock] = 1
	// zlib sends two distance codes even if it needs none.
	return fits(h.lengths[:h.literals], uses[:], 1) && fits(h.lengths[h.literals:][:h.distances], uses[maxLiteralCodes:], 0)
}

func fits(lengths []uint8, uses []uint16, leastUses uint16) bool {
	var most [maxCodeLength + 2]uint16 // of the symbols with a code at least that long
	for symbol, length := range lengths {
		most[length] = max(most[length], uses[symbol])
	}
	for length := maxCodeLength; length > 0; length-- {
		most[length] = max(most[length], most[length+1])
	}
	for symbol, length := range lengths {
		if length > 0 && uses[symbol] < max(most[length+1], leastUses) {
			return false
		}
	}
	return true
}

// audit watches for matches that stop although the next byte would have continued them. Nearly all encoders take a
// match as far as it goes, while foreign bits end one anywhere.
type audit struct {
	on bool
	// distance is that of the last symbol, if it was a match that could have been longer.
	distance int
	short    int
	demands  Habits
}

// Audit starts counting short matches, at some cost in speed. Forks go on counting, and Reset stops it.
func (d *Decoder) Audit() { d.audit = audit{on: true} }

// ShortMatches is how many matches since Audit could have been longer.
func (d *Decoder) ShortMatches() int { return d.audit.short }

// auditSymbol is told of each symbol once its output is at d.written. A literal has no distance.
func (d *Decoder) auditSymbol(distance, length int) {
	a := &d.audit
	if !a.on {
		return
	}
	if a.distance > 0 && d.buffer[d.written] == d.buffer[d.written-a.distance] {
		a.short++
	}
	a.distance = distance
	if length == maxMatch {
		a.distance = 0
	}
}
