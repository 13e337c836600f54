// Package inflate decodes raw DEFLATE (RFC 1951). Unlike a stock decoder it does no I/O, takes its input in any
// pieces, and can be forked between any two of them. It refuses every stream that zlib refuses.
package inflate

import "sync"

// State is why Feed returned.
type State uint8

const (
	// NeedsInput means that all the input was consumed and the stream goes on.
	NeedsInput State = iota
	// Done means that the stream ended with the last byte consumed.
	Done
	// Corrupt means that no valid stream goes on with the first byte that was not consumed.
	Corrupt
	// Stopped means that the sink returned false. Feeding the input that was not consumed resumes the stream.
	Stopped

	running // never leaves the package: the step made progress
)

const (
	maxWindow = 32 << 10
	maxMatch  = 258
	// pieceSize is how much output gathers before the sink sees it, and so how much a refusal can waste.
	pieceSize = 4 << 10
	// overshoot is how far one round of decoding may write past the end of a piece.
	overshoot  = maxMatch + 30
	bufferSize = 48<<10 - 1280 // leaves a Decoder in six pages of the Go heap
)

// step is the part of the stream that comes next.
type step uint8

const (
	atBlockHeader step = iota
	atStoredLength
	inStored
	atCodeCounts
	inCodeLengthCode
	inCodeLengths
	inSymbols
	atEnd
	failed
)

// Decoder is one stream's state. Several goroutines may fork it at once while none feeds it.
type Decoder struct {
	codes *codes // first, because the collector scans an object only up to its last pointer
	progress
	slid   bool // the window has moved in the buffer since CopyFrom
	buffer [bufferSize]byte
}

// progress is the part of a Decoder that a fork copies whole.
type progress struct {
	bits    uint64 // input not yet decoded, next bit lowest
	count   uint   // how many of those bits there are
	step    step
	final   bool // BFINAL
	fixed   bool // the block uses fixedCodes, not Decoder.codes
	stored  int  // bytes left in a stored block
	written int  // end of the output in the buffer
	dropped int  // output that has left the buffer
	checked int  // stored and dynamic block headers passed
	audit   audit
	header  dynamicHeader
	uses    symbolUses
}

var spares = sync.Pool{New: func() any { return new(Decoder) }}

// Take returns a decoder in no particular state, for CopyFrom. It is cheap if others have been released.
func Take() *Decoder { return spares.Get().(*Decoder) }

// Release hands the decoder, if there is one, to a later Take, New or Fork. It must not be used again.
func (d *Decoder) Release() {
	if d != nil {
		spares.Put(d)
	}
}

// New returns a decoder at the start of a stream.
func New() *Decoder {
	d := Take()
	d.Reset()
	return d
}

// Reset returns to the start of a stream.
func (d *Decoder) Reset() { d.progress = progress{} }

// Fork returns an independent decoder in the same state, or nil for nil.
func (d *Decoder) Fork() *Decoder {
	if d == nil {
		return nil
	}
	fork := Take()
	fork.CopyFrom(d)
	return fork
}

// CopyFrom makes d a fork of src without allocating.
func (d *Decoder) CopyFrom(src *Decoder) {
	live := src.History()
	d.progress, d.codes = src.progress, src.codes.share()
	d.dropped += d.written - len(live)
	d.written = copy(d.buffer[:], live)
	d.slid = false
}

// Revert is a cheaper CopyFrom, for a d that was last copied from this src and has only been fed since.
func (d *Decoder) Revert(src *Decoder) {
	if d.slid {
		d.CopyFrom(src)
		return
	}
	d.progress, d.codes = src.progress, src.codes
	d.written = len(src.History())
	d.dropped += src.written - d.written
}

// StoredLeft is the input that remains of a stored block, or zero outside one.
func (d *Decoder) StoredLeft() int { return d.stored }

// History returns the output that a match can still refer to. It is read-only, and valid until the next Feed.
func (d *Decoder) History() []byte { return d.buffer[max(0, d.written-maxWindow):d.written] }

// CheckedHeaders counts the stored and dynamic block headers so far, which foreign bits rarely pass for.
func (d *Decoder) CheckedHeaders() int { return d.checked }

// InCheckedBlock reports that the next input is the data of a stored or dynamic block.
func (d *Decoder) InCheckedBlock() bool { return d.step == inStored || d.step == inSymbols && !d.fixed }

// InFinalBlock reports that the stream ends with the present block.
func (d *Decoder) InFinalBlock() bool { return d.final }

// PadHistory makes every distance legal, for input that may come later in the stream. The output is then meaningless.
func (d *Decoder) PadHistory() { d.written, d.slid = max(d.written, maxWindow), true }

// Feed decodes in, and hands all the output that it determines to sink, about 4 KiB at a time. A piece is never
// empty, is read-only, and is valid only during the call. Once Done or Corrupt, a decoder stays so and consumes nothing.
func (d *Decoder) Feed(in []byte, sink func(out []byte) bool) (consumed int, state State) {
	switch d.step {
	case atEnd:
		return 0, Done
	case failed:
		return 0, Corrupt
	}
	r := bitReader{in: in, bits: d.bits, count: d.count}
	for state = running; state == running; {
		if d.written+pieceSize+overshoot > bufferSize {
			d.dropped += d.written - len(d.History())
			d.written = copy(d.buffer[:], d.History())
			d.slid = true
		}
		start := d.written
		for state == running && d.written < start+pieceSize {
			state = d.advance(&r, start+pieceSize)
		}
		if state != NeedsInput {
			r.unread()
		}
		if state == Corrupt {
			d.step = failed
			// Point at the byte with the last bit of the offending field, unless a stopped call already took it.
			r.next = max(0, r.next-1)
		}
		if d.written > start && !sink(d.buffer[start:d.written:d.written]) {
			state = Stopped
		}
	}
	d.bits, d.count = r.bits, r.count
	return r.next, state
}

// advance decodes some of the current step, and stops once the output reaches limit. Each field is taken whole or
// not at all, so nothing but the bits in hand has to be kept when the input runs out.
func (d *Decoder) advance(r *bitReader, limit int) State {
	switch d.step {
	case atBlockHeader:
		return d.readBlockHeader(r)
	case atStoredLength:
		return d.readStoredLength(r)
	case inStored:
		return d.copyStored(r, limit)
	case atCodeCounts:
		return d.readCodeCounts(r)
	case inCodeLengthCode:
		return d.readCodeLengthCode(r)
	case inCodeLengths:
		return d.readCodeLengths(r)
	default:
		return d.readSymbols(r, limit)
	}
}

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
