package aac

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
)

// Codebooks with a meaning of their own (section 4.6.3.2).
const (
	escapeBook   = 11
	reservedBook = 12
	noiseBook    = 13
)

// sections holds the codebook of each band of each group.
type sections [8][64]uint8

// book is a spectrum codebook, with the sign bits and the escapes that follow each word.
type book struct {
	code           bitstream.Code
	signs, escapes [289]uint8
	// words is how many make four coefficients.
	words int
}

var (
	scalefactorCode = bitstream.NewCode(scalefactorWords)
	books           = func() (all [escapeBook]book) {
		unsignedBase := [escapeBook]int{2: 3, 3: 3, 6: 8, 7: 8, 8: 13, 9: 13, 10: 17}
		for i, base := range unsignedBase {
			b := &all[i]
			b.code, b.words = bitstream.NewCode(spectrumWords[i]), 1+bitstream.Bit(i >= 4)
			for index := range spectrumWords[i] {
				for rest := index; base > 0 && rest > 0; rest /= base {
					b.signs[index] += uint8(min(rest%base, 1))
					b.escapes[index] += uint8(rest % base / 16)
				}
			}
		}
		return all
	}()
)

// readChannel follows Table 4.50.
func (f *frame) readChannel(w *windows) {
	gain := f.Bits(8)
	if w == nil {
		own := f.readWindows()
		w = &own
	}
	var s sections
	f.readSections(w, &s)
	if f.Failed() {
		return
	}
	f.readScalefactors(w, &s, gain)
	if f.Flag() { // pulses
		f.Require(!w.short)
		f.Skip(6 + 9*(1+f.Bits(2)))
	}
	if f.Flag() {
		f.skipNoiseShaping(w.short)
	}
	f.Require(!f.Flag()) // only AAC SSR has gain control
	for group := 0; group < w.groups && !f.Failed(); group++ {
		for band, width := range w.bands {
			if number := s[group][band]; number > 0 && number <= escapeBook {
				f.skipSpectrum(&books[number-1], int(width)*w.lengths[group])
			}
		}
	}
}

// readSections follows Table 4.52.
func (f *frame) readSections(w *windows, s *sections) {
	size := 5 - 2*bitstream.Bit(w.short)
	for group := range w.groups {
		for band := 0; band < len(w.bands) && !f.Failed(); {
			number, end := f.Bits(4), band
			for step := 1<<size - 1; step == 1<<size-1; end += step {
				step = f.Bits(size)
			}
			if !f.Require(number != reservedBook && end <= len(w.bands)) {
				return
			}
			for ; band < end; band++ {
				s[group][band] = uint8(number)
			}
		}
	}
}

// readScalefactors follows Table 4.53.
func (f *frame) readScalefactors(w *windows, s *sections, scale int) {
	const unchanged = 60
	noisy := false
	for group := range w.groups {
		for _, number := range s[group][:len(w.bands)] {
			switch {
			case number == 0:
			case number <= escapeBook:
				scale += f.Word(scalefactorCode) - unchanged
				f.Require(scale >= 0 && scale <= 255)
			case number == noiseBook && !noisy:
				f.Skip(9)
				noisy = true
			default:
				f.Word(scalefactorCode)
			}
		}
	}
}

// skipNoiseShaping follows Table 4.54.
func (f *frame) skipNoiseShaping(short bool) {
	count, filterBits, lengthBits, orderBits := 1, 2, 6, 5
	if short {
		count, filterBits, lengthBits, orderBits = 8, 1, 4, 3
	}
	for range count {
		filters, resolution := f.Bits(filterBits), 3
		if filters > 0 {
			resolution += f.Bits(1)
		}
		for range filters {
			f.Skip(lengthBits)
			order := f.Bits(orderBits)
			if order > 0 {
				f.Skip(1)
				f.Skip(order * (resolution - f.Bits(1)))
			}
		}
	}
}

// skipSpectrum follows Table 4.56, for some fours of coefficients.
func (f *frame) skipSpectrum(b *book, fours int) {
	for range fours * b.words {
		index := f.Word(b.code)
		f.Skip(int(b.signs[index]))
		for range b.escapes[index] {
			ones := bits.LeadingZeros32(^f.Peek())
			f.Require(ones <= 8)
			f.Skip(2*ones + 5)
		}
	}
}
