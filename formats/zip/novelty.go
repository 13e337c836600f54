package zip

import (
	"math"

	"sherd/formats/internal/inflate"
)

// Foreign bits inflate to pieces of the earlier output, strung together at random. That shows at the seams between
// the pieces, as triples of bytes that the member has not had before.

const (
	trigramBits = 18
	// sliceLength is the input over which novelty is counted. Block sizes are multiples of it.
	sliceLength = 256
	// perShortMatch is how many novel triples a match counts for that could have been longer.
	perShortMatch = 32
	// tolerated is how many of those show an encoder that writes them on purpose.
	tolerated = 16
	// leastSample is the input after which a block header no longer hides how well the data compresses.
	leastSample = 2 << 10
)

// trigrams is a set of byte triples, by hash.
type trigrams [1 << trigramBits / 64]uint64

func trigramHash(recent uint32) uint32 { return (recent << 8) * 0x9e3779b1 >> (32 - trigramBits) }

// tripleCounter counts the triples of some output that are not in a set.
type tripleCounter struct {
	known  *trigrams
	recent uint32
	novel  int
	output int
}

// learn counts new triples, and adds them to the set.
func (r *tripleCounter) learn(out []byte) bool {
	for _, b := range out {
		r.recent = r.recent<<8 | uint32(b)
		h := trigramHash(r.recent)
		r.novel += int(^r.known[h/64] >> (h % 64) & 1)
		r.known[h/64] |= 1 << (h % 64)
	}
	r.output += len(out)
	return true
}

// count leaves the set as it is.
func (r *tripleCounter) count(out []byte) bool {
	recent, known := r.recent, uint64(0)
	for _, b := range out {
		recent = recent<<8 | uint32(b)
		h := trigramHash(recent)
		known += r.known[h/64] >> (h % 64) & 1
	}
	r.recent, r.novel, r.output = recent, r.novel+len(out)-int(known), r.output+len(out)
	return true
}

// profile is how a deflated member reads along a layout, in slices that are aligned with the blocks.
type profile struct {
	start int64 // the file offset of the first whole slice
	novel []int
	// checked is where the slice with the last checked block header starts.
	checked int64
	// thorough is how far the encoder has been seen to take matches as far as they go.
	thorough int64
	// compresses says that the data does, so that novelty means something.
	compresses bool
}

func (s *search) profileOf(d *attempt) profile {
	decoder, r := inflate.New(), tripleCounter{known: new(trigrams)}
	defer decoder.Release()
	decoder.Audit()
	m := &d.Validator.member
	at := m.dataStart
	p := profile{start: at + -(at+s.Phase(s.Header))&(sliceLength-1)}
	p.thorough = p.start
	for end := p.start; end <= min(d.Reach()+1, d.Layout.Len()); at, end = end, end+sliceLength {
		before, headers, short := r, decoder.CheckedHeaders(), decoder.ShortMatches()
		_, state := decoder.Feed(d.Layout.Bytes(at, int(end-at)), r.learn)
		if decoder.CheckedHeaders() > headers {
			p.checked = at
		}
		if state != inflate.NeedsInput || !s.Spend(int64(r.output-before.output)/4) {
			break
		}
		if short < tolerated {
			p.thorough = end
			r.novel += perShortMatch * (decoder.ShortMatches() - short)
		}
		if end > p.start {
			p.novel = append(p.novel, r.novel-before.novel)
		}
	}
	input, output := uint64(at-m.dataStart), uint64(r.output)
	if !m.deferred() {
		input, output = m.compressed, m.uncompressed
	}
	p.compresses = output >= input+input/4 || input < leastSample
	return p
}

// suspicion ranks a cut: by how much novelty rises there, or else by whether a block header vouches for what follows.
func (p *profile) suspicion(cut int64) float64 {
	const span, noise, atFailure = 4, 8, 1
	if !p.compresses {
		if cut > p.checked {
			return 0
		}
		return -1
	}
	i := int((cut - p.start) / sliceLength)
	if i <= 0 || i >= len(p.novel) {
		return atFailure
	}
	mean := func(counts []int) (sum float64) {
		for _, n := range counts {
			sum += float64(n)
		}
		return sum/float64(len(counts)) + noise
	}
	rise := func(span int) float64 {
		return math.Log2(mean(p.novel[i:min(i+span, len(p.novel))]) / mean(p.novel[max(i-span, 0):i]))
	}
	return (rise(1) + rise(span)) / 2
}
