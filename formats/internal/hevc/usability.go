package hevc

import "sherd/formats/internal/bitstream"

// skipUsability passes over the VUI (section E.2.1), which stands before the extension flags.
func skipUsability(r *bitstream.Reader, subLayers int) {
	const extendedRatio = 255
	if r.Flag() && r.Bits(8) == extendedRatio {
		r.Skip(32)
	}
	r.SkipIf(1)
	if r.Flag() {
		r.Skip(4)
		r.SkipIf(24)
	}
	r.SkipGolombs(2 * r.Bits(1))
	r.Skip(3)
	r.SkipGolombs(4 * r.Bits(1))
	if r.Flag() {
		r.Skip(64)
		r.SkipGolombs(r.Bits(1))
		if r.Flag() {
			skipBuffering(r, subLayers)
		}
	}
	if r.Flag() {
		r.Skip(3)
		r.SkipGolombs(5)
	}
}

// skipBuffering follows section E.2.2.
func skipBuffering(r *bitstream.Reader, subLayers int) {
	kinds, subPictures := r.Bits(1)+r.Bits(1), 0
	if kinds > 0 {
		subPictures = r.Bits(1)
		r.Skip(23 + 23*subPictures)
	}
	for range 1 + subLayers {
		buffers, lowDelay := 1, false
		general := r.Flag()
		if general || r.Flag() {
			r.SkipGolombs(1)
		} else {
			lowDelay = r.Flag()
		}
		if !lowDelay {
			buffers += r.Golomb(31)
		}
		for range kinds * buffers {
			r.SkipGolombs(2 + 2*subPictures)
			r.Skip(1)
		}
	}
}
