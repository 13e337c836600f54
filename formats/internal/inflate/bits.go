package inflate

// bitReader takes bits from one piece of input, lowest first (section 3.1.1). Bits above count are zero.
type bitReader struct {
	in    []byte
	next  int
	bits  uint64
	count uint
}

// fill loads at least 56 bits, or all that are left. The longest field, a length with its distance, has 48.
func (r *bitReader) fill() {
	for r.count < 56 && r.next < len(r.in) {
		r.bits |= uint64(r.in[r.next]) << r.count
		r.next++
		r.count += 8
	}
}

// has reports whether n bits can be taken.
func (r *bitReader) has(n uint) bool {
	if r.count < n {
		r.fill()
	}
	return r.count >= n
}

func (r *bitReader) take(n uint) int {
	value := r.bits & (1<<n - 1)
	r.bits >>= n
	r.count -= n
	return int(value)
}

// unread gives back the whole bytes that were loaded ahead. Bits kept from earlier pieces all belong to one
// unfinished field, so after any field has been taken these bytes are from this piece.
func (r *bitReader) unread() {
	r.next -= int(r.count / 8)
	r.count %= 8
	r.bits &= 1<<r.count - 1
}
