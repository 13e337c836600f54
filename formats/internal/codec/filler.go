package codec

import (
	"bytes"

	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// checkFiller checks filler data, with which encoders keep to a constant rate.
func (s *Sample) checkFiller(c *Codec, start, end int) {
	const avcFiller, hevcFiller = 12, 38
	header := s.Data[start]
	if c.hevc == nil && header&31 != avcFiller || c.hevc != nil && header>>1 != hevcFiller || end-start < 4 {
		return
	}
	fill := s.Data[start+2 : end]
	rest := bytes.TrimPrefix(fill[texture.Leading(fill, 0xff):], []byte{0x80}) // the stop bit
	if s.require(len(rest) <= 1, end-len(rest)+2, "filler data is not all ones") {
		s.tie(start, end, 32)
	}
}

// checkBanner checks the settings that x264 and x265 write as text into an SEI message, which fill several sectors.
func (s *Sample) checkBanner(start, end int) {
	data := s.Data[start:end]
	from := max(bytes.Index(data, []byte("x264 - core ")), bytes.Index(data, []byte("x265 (build ")))
	if from < 0 {
		return
	}
	rest := bytes.TrimLeftFunc(data[from:], func(r rune) bool { return r >= ' ' && r <= '~' })
	to := end - len(rest)
	// Another message may follow, so only a sector that starts with the end of the text is suspect.
	if bytes.HasPrefix(bytes.TrimPrefix(rest, []byte{0}), []byte{0x80}) {
		s.tie(start+from, to, 8)
	} else {
		near := max(to-threshold.SampleBannerEnd, start+from)
		s.require(s.nextSector(near) > to, to+2, "an encoder's banner gives way to other data")
	}
}
