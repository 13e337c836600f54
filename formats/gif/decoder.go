package gif

const (
	slotBits = maxCodeWidth + 1
	// An entry holds its string's last index, then the code of its prefix, then its first index.
	prefixShift, firstShift = 8, 8 + maxCodeWidth
	keyMask                 = 1<<firstShift - 1
	// probeEvery is how many codes share one probe for the rate of chance repeats.
	probeEvery = 4
)

// repeats counts codes that spell a string which the table already holds. An encoder that takes the longest match
// never writes one, but codes that were meant for another table often do.
type repeats struct {
	codes, seen int64
	// byChance estimates how many there would be if the codes were foreign.
	byChance int64
}

// decoder turns the codes that a stringTable has accepted into pixels.
type decoder struct {
	entries [tableSize]uint32
	slots   [1 << slotBits]uint16 // a hash set of the entries, by prefix and last index
	next    uint                  // the entry being defined
	last    uint32                // the code before this one
	cleared bool                  // there is no such code
	clears  int                   // each takes time but yields no pixels

	canvas canvas

	// total covers the block being fed, and inherited the part of it that used the table of the block before.
	total, inherited repeats
	inheriting       bool
}

func (d *decoder) startFrame(t *stringTable, pixels int64) {
	for index := range uint32(min(t.clearCode(), maxColors)) {
		d.entries[index] = index<<firstShift | index
	}
	d.canvas = canvas{kept: pixels <= maxCanvas}
	d.clear(t)
}

func (d *decoder) clear(t *stringTable) {
	d.inherited, d.inheriting = d.acrossBoundary(), false
	clear(d.slots[:])
	d.clears++
	d.next, d.cleared = t.endOfInformation()+1, true
}

func (d *decoder) startBlock(inImageData bool) {
	d.total, d.inherited, d.inheriting = repeats{}, repeats{}, inImageData
}

// acrossBoundary returns the counts that tie the block to the one before it.
func (d *decoder) acrossBoundary() repeats {
	if d.inheriting {
		return d.total
	}
	return d.inherited
}

// expand decodes the codes between two bit offsets, which all have the table's current width and stand for pixels.
func (d *decoder) expand(t *stringTable, buffer *codeBuffer, bit, end uint) {
	width := t.width
	for ; bit < end; bit += width {
		code := uint32(buffer.codeAt(bit)&(1<<width-1)) % tableSize
		if !d.cleared {
			d.define(code, t.endOfInformation()+1)
		}
		d.last, d.cleared = code, false
		pixels := d.canvas.grow(int(t.lengths[code]))
		for i := len(pixels) - 1; i >= 0; i-- {
			entry := d.entries[code]
			pixels[i], code = byte(entry), entry>>prefixShift%tableSize
		}
	}
}

// define adds the last string and the first index of this code's string to the table.
func (d *decoder) define(code uint32, firstEntry uint) {
	first := d.entries[d.last%tableSize] >> firstShift
	key := d.last<<prefixShift | first
	if uint(code) != d.next {
		key = d.last<<prefixShift | d.entries[code%tableSize]>>firstShift
	}
	d.total.codes++
	if d.inheriting && d.total.codes%probeEvery == 0 && d.next > firstEntry {
		other := firstEntry + uint(uint64(scramble(uint32(d.total.codes)))*uint64(d.next-firstEntry)>>32)
		if _, found := d.find(d.last<<prefixShift | d.entries[other]>>firstShift); found {
			d.total.byChance += probeEvery
		}
	}
	slot, found := d.find(key)
	if found {
		d.total.seen++
	}
	if d.next < tableSize {
		d.entries[d.next], d.slots[slot] = first<<firstShift|key, uint16(d.next)
		d.next++
	}
}

// find returns the slot that holds a key, or the free one where it belongs.
func (d *decoder) find(key uint32) (slot uint32, found bool) {
	for slot = scramble(key) >> (32 - slotBits); d.slots[slot] != 0; slot = (slot + 1) % (1 << slotBits) {
		if d.entries[d.slots[slot]%tableSize]&keyMask == key {
			return slot, true
		}
	}
	return slot, false
}

// scramble is Fibonacci hashing: the high bits of the result are spread evenly.
func scramble(x uint32) uint32 { return x * 0x9e3779b1 }
