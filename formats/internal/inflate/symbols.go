package inflate

import "encoding/binary"

// readSymbols decodes the body of a compressed block (section 3.2.5): in bulk while that is safe, then one symbol
// with every check.
func (d *Decoder) readSymbols(r *bitReader, limit int) State {
	c := d.codes
	if d.fixed {
		c = fixedCodes
	}
	if !d.audit.on {
		d.readBulk(r, c, limit)
	}
	if d.written >= limit {
		return running
	}
	r.fill()
	e := c.literal.lookup(r.bits)
	if e.width() > r.count {
		return NeedsInput
	}
	if e&(isLiteral|endsBlock|isInvalid) == 0 {
		return d.readMatch(r, e, c.distance.lookup(r.bits>>e.width()))
	}
	r.take(e.width())
	switch {
	case e&endsBlock != 0 && !d.fixed && !d.keptHabits():
		return Corrupt
	case e&endsBlock != 0:
		return d.endBlock()
	case e&isInvalid != 0:
		return Corrupt
	}
	d.buffer[d.written] = byte(e >> 16)
	d.auditSymbol(0, 1)
	d.written++
	return d.meetDemands(int(e>>16), noSymbol)
}

func (d *Decoder) readMatch(r *bitReader, lengthCode, distanceCode entry) State {
	width := lengthCode.width() + distanceCode.width()
	if width > r.count {
		return NeedsInput
	}
	length, distance := lengthCode.value(r.bits), distanceCode.value(r.bits>>lengthCode.width())
	r.take(width)
	if distanceCode&isInvalid != 0 || distance > min(d.written, maxWindow) {
		return Corrupt
	}
	d.repeat(d.written, distance, length)
	d.auditSymbol(distance, length)
	d.written += length
	return d.meetDemands(int(lengthSymbols[lengthCode>>16]), distanceSymbol(distance))
}

// repeat copies a match that may overlap its own output, doubling the source as it grows.
func (d *Decoder) repeat(at, distance, length int) {
	for from, end := at-distance, at+length; at < end; {
		at += copy(d.buffer[at:end], d.buffer[from:at])
	}
}

// readBulk decodes while a whole word of input is at hand, and leaves anything unusual untaken. Its inner loop
// makes no calls, which lets the compiler keep the state in registers.
func (d *Decoder) readBulk(r *bitReader, c *codes, limit int) {
	bits, count, next, at := r.bits, r.count, r.next, d.written
	for at < limit && next+8 <= len(r.in) {
		// Bits above count are those that the next load brings again, so they do no harm.
		bits |= binary.LittleEndian.Uint64(r.in[next:next+8]) << (count & 63)
		next += int(63-count) >> 3
		count |= 56

		e := c.literal.direct[bits&directMask]
		if e&isLiteral != 0 {
			// Five direct codes fit in the 56 bits.
			for stop := at + 5; ; {
				d.buffer[at] = byte(e >> 16)
				at++
				bits >>= e.width()
				count -= e.width()
				e = c.literal.direct[bits&directMask]
				if e&isLiteral == 0 || at == stop {
					break
				}
			}
			continue
		}
		rest := bits >> e.width()
		far := c.distance.direct[rest&directMask]
		length, distance := e.value(bits), far.value(rest)
		// A long distance code has no direct entry, and so shows as distance zero.
		if e == 0 || (e|far)&(endsBlock|isInvalid) != 0 || uint(distance-1) >= uint(min(at, maxWindow)) {
			break
		}
		bits = rest >> far.width()
		count -= e.width() + far.width()

		from, end := at-distance, at+length
		switch {
		case distance >= 16:
			for ; at < end; at, from = at+16, from+16 {
				*(*[16]byte)(d.buffer[at : at+16]) = [16]byte(d.buffer[from : from+16])
			}
		case distance > 8:
			for ; at < end; at, from = at+8, from+8 {
				*(*[8]byte)(d.buffer[at : at+8]) = [8]byte(d.buffer[from : from+8])
			}
		default:
			period := &periods[distance]
			word := binary.LittleEndian.Uint64(d.buffer[from:from+8]) & period.mask * period.spread
			for ; at < end; at += period.stride {
				binary.LittleEndian.PutUint64(d.buffer[at:at+8], word)
			}
		}
		at = end
	}
	r.bits, r.count, r.next, d.written = bits&(1<<count-1), count, next, at
}

// periods says, for a distance of up to eight, how to fill a word with the repeating bytes and how many whole
// repeats the word holds.
var periods = func() (table [9]struct {
	mask, spread uint64
	stride       int
}) {
	for distance := 1; distance < len(table); distance++ {
		period := &table[distance]
		period.mask, period.stride = ^uint64(0)>>(64-8*distance), 8-8%distance
		for at := 0; at < 8; at += distance {
			period.spread |= 1 << (8 * at)
		}
	}
	return table
}()
