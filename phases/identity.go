package phases

import (
	"bytes"

	"github.com/zeebo/xxh3"

	"sherd/core"
	"sherd/fileMirror"
)

// marks tell one image from another page by page, where Evidence.Sample does so with one hash. They still agree when some
// pages have failed or healed. Each is the XXH3 of a page, or 0 if that was unreadable.
type marks []uint64

// readMarks reads the pages that Evidence.Sample reads, so it costs no further seek.
func (e *Engine) readMarks() (all marks) {
	const ends, spread, pageSize = 64 << 10, 256, 4 << 10
	buffer := make([]byte, pageSize)
	add := func(offset int64) {
		n, _ := e.evidence.ReadAt(buffer, offset)
		mark := xxh3.Hash(buffer[:n])
		if e.unreadableDoubts([]core.Run{{Offset: offset, Length: int64(n)}}) != nil {
			mark = 0
		}
		all = append(all, mark)
	}
	for at := int64(0); at < ends; at += pageSize {
		add(at)
		add(max(e.imageSize-ends, 0) + at)
	}
	for i := range int64(spread) {
		add(e.imageSize / spread * i)
	}
	return all
}

// agree reports that some pages could be read both times, and that all those are equal.
func (m marks) agree(other marks) bool {
	compared := false
	for i := range min(len(m), len(other)) {
		if m[i] != 0 && other[i] != 0 {
			if m[i] != other[i] {
				return false
			}
			compared = true
		}
	}
	return compared
}

// reopenEvidence opens the evidence of a case. The first release carved some containers as raw disks that are refused now.
func reopenEvidence(options Options, s *Settings) (*Engine, error) {
	e, refusal := openEvidence(options)
	if refusal == nil {
		return e, nil
	}
	options.Evidence.Raw = true
	e, err := openEvidence(options)
	if err != nil {
		return nil, refusal
	}
	if !bytes.Equal(e.imageSample, s.Sample) {
		e.release()
		return nil, refusal
	}
	return e, nil
}

// isImageOf reports that the evidence is that of a case, whichever of its pages can be read today.
func (e *Engine) isImageOf(stored *storedCase) bool {
	s := &stored.settings
	if bytes.Equal(e.imageSample, s.Sample) || e.marks.agree(s.Marks) {
		return true
	}
	if s.Marks != nil || len(stored.unreadable()) == 0 {
		return false
	}
	// The first release stored no marks, and its sample has zeros for what it could not read.
	asItWas, err := fileMirror.Open(e.options.Image, e.options.Evidence)
	if err != nil {
		return false
	}
	defer asItWas.Close()
	asItWas.MarkUnreadable(stored.unreadable())
	return bytes.Equal(asItWas.Sample(), s.Sample)
}
