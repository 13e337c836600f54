package inflate

// The values of BTYPE (section 3.2.3).
const (
	noCompression = iota
	fixedHuffman
	dynamicHuffman
)

const (
	endOfBlock       = 256
	maxLiteralCodes  = 286
	maxDistanceCodes = 30
)

// codeLengthOrder is the order in which the lengths of the code length code are sent (section 3.2.7).
var codeLengthOrder = [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// dynamicHeader is the part of a dynamic block's header read so far.
type dynamicHeader struct {
	literals, distances, codeLengths int // HLIT + 257, HDIST + 1, HCLEN + 4
	filled                           int
	lengths                          [maxLiteralCodes + maxDistanceCodes]uint8
}

func (d *Decoder) readBlockHeader(r *bitReader) State {
	if !r.has(3) {
		return NeedsInput
	}
	d.final = r.take(1) == 1
	switch r.take(2) {
	case noCompression:
		r.take(r.count % 8)
		d.step = atStoredLength
	case fixedHuffman:
		d.step, d.fixed = inSymbols, true
	case dynamicHuffman:
		d.step, d.fixed = atCodeCounts, false
	default:
		return Corrupt
	}
	return running
}

func (d *Decoder) endBlock() State {
	if d.final {
		d.step = atEnd
		return Done
	}
	d.step, d.audit.distance = atBlockHeader, 0
	return running
}

// readStoredLength reads LEN and NLEN (section 3.2.4).
func (d *Decoder) readStoredLength(r *bitReader) State {
	if !r.has(32) {
		return NeedsInput
	}
	d.stored = r.take(16)
	if r.take(16) != d.stored^0xffff {
		return Corrupt
	}
	r.unread()
	d.step = inStored
	d.checked++
	return d.copyStored(r, d.written) // an empty block ends here, with or without more input
}

func (d *Decoder) copyStored(r *bitReader, limit int) State {
	n := copy(d.buffer[d.written:min(limit, d.written+d.stored)], r.in[r.next:])
	r.next += n
	d.written += n
	d.stored -= n
	switch {
	case d.stored == 0:
		return d.endBlock()
	case r.next == len(r.in):
		return NeedsInput
	}
	return running
}

func (d *Decoder) readCodeCounts(r *bitReader) State {
	if !r.has(14) {
		return NeedsInput
	}
	d.header = dynamicHeader{literals: r.take(5) + 257, distances: r.take(5) + 1, codeLengths: r.take(4) + 4}
	if d.header.literals > maxLiteralCodes || d.header.distances > maxDistanceCodes {
		return Corrupt
	}
	d.step = inCodeLengthCode
	return running
}

func (d *Decoder) readCodeLengthCode(r *bitReader) State {
	h := &d.header
	for ; h.filled < h.codeLengths; h.filled++ {
		if !r.has(3) {
			return NeedsInput
		}
		h.lengths[codeLengthOrder[h.filled]] = uint8(r.take(3))
	}
	// The distance table is idle until the header ends, so it holds the code length code.
	d.codes = d.codes.writable()
	if !d.codes.distance.build(h.lengths[:len(codeLengthOrder)], codeLengthAlphabet, false) {
		return Corrupt
	}
	h.filled = 0
	d.step = inCodeLengths
	return running
}

func (d *Decoder) readCodeLengths(r *bitReader) State {
	h := &d.header
	lengths := h.lengths[:h.literals+h.distances]
	for h.filled < len(lengths) {
		r.fill()
		e := d.codes.distance.lookup(r.bits)
		if e.width() > r.count {
			return NeedsInput
		}
		value := e.value(r.bits)
		r.take(e.width())
		length, times := uint8(0), value
		switch {
		case e&isLiteral != 0:
			length, times = uint8(value), 1
		case e&repeatsLast != 0 && h.filled == 0:
			return Corrupt
		case e&repeatsLast != 0:
			length = lengths[h.filled-1]
		}
		if h.filled+times > len(lengths) {
			return Corrupt
		}
		for range times {
			lengths[h.filled] = length
			h.filled++
		}
	}
	d.codes = d.codes.writable()
	if lengths[endOfBlock] == 0 || !d.codes.build(lengths[:h.literals], lengths[h.literals:]) {
		return Corrupt
	}
	d.step, d.uses = inSymbols, symbolUses{}
	d.checked++
	return running
}
