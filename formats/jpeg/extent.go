package jpeg

import (
	"bytes"

	"sherd/core"
)

// extent implements core.Format.Extent. JPEG states no length and any photo ends in EOI, so the marker alone shows nothing.
func extent(content core.Content) (length int64, ok bool) {
	var primary codestream
	primary.feed(content)
	if !primary.passDamage(content) {
		return 0, false
	}
	var t trailer
	t.begin(&primary)
	for t.Run(content, t.step).Status != core.Complete {
		end, ok := t.endOfDamagedPicture(content)
		if !ok {
			return 0, false
		}
		t.Status = core.NeedsMore
		t.picture = codestream{}
		t.endPart(end)
	}
	return t.offset, true
}

// endOfDamagedPicture measures the appended picture at which a trailer has stopped.
func (t *trailer) endOfDamagedPicture(content core.Content) (end int64, ok bool) {
	if t.picture.Status != core.Broken {
		return 0, false
	}
	if !t.parts[0].declared() {
		ok = t.picture.passDamage(content)
		return t.picture.offset, ok
	}
	end = t.start + t.parts[0].length
	return end, bytes.Contains(content.Bytes(end-core.SectorSize, core.SectorSize), []byte{0xff, byte(eoi)})
}

// passDamage reads on to the end of a picture that is broken inside a scan, and reports that this end is its own.
func (s *codestream) passDamage(content core.Content) bool {
	if s.Status == core.Broken && s.scan.plan != nil && s.frame.progressive {
		return s.passProgressiveDamage(content)
	}
	for s.Status == core.Broken && s.scan.plan != nil && s.frame.decodable() {
		end, ok := countToEnd(content, &s.scan)
		if !ok {
			return false
		}
		s.resume(content, end)
	}
	return s.Status == core.Complete
}

// resume drops the current scan, and reads on from the marker at an offset.
func (s *codestream) resume(content core.Content, offset int64) {
	s.Status = core.NeedsMore
	s.offset, s.scan = offset, scanState{}
	s.feed(content)
}

// passProgressiveDamage steps over a damaged scan, and over the refinements of its component, which no longer decode.
// A progressive scan cannot be counted from the middle, so a refinement of another component must tie the two sides.
func (s *codestream) passProgressiveDamage(content core.Content) bool {
	const mostIllegal = 256 // markers, as many as 64 KiB of noise hold
	damaged, before := s.scan.plan, len(s.scans)
	for illegal := mostIllegal; s.Status == core.Broken; illegal = 0 {
		plan := s.scan.plan
		if plan == nil || plan != damaged && (plan.ah == 0 || plan.components[0].index != damaged.components[0].index) {
			return false
		}
		// No scan takes two bytes for each pixel.
		limit := s.scan.start + 2*int64(s.frame.width)*int64(s.frame.lines)
		end, ok := findScanEnd(core.Prefix(content, limit), s.scan.start, illegal)
		if !ok {
			return false
		}
		s.resume(content, end)
	}
	return s.Status == core.Complete && s.refinedAcross(before)
}

// findScanEnd returns the offset of the first marker that can end a scan, if at most so many illegal ones come before it.
func findScanEnd(content core.Content, offset int64, illegal int) (end int64, ok bool) {
	const longestBlank = 1 << 20
	w := windows.Get().(*window)
	defer windows.Put(w)
	for blank := int64(0); illegal >= 0 && blank < longestBlank; {
		w.load(content, offset)
		if endsBlankSector(content, offset, w.end) {
			blank += w.end - offset
		}
		offset = w.end
		if w.full {
			continue
		}
		code, after, ok := readMarker(content, offset)
		switch {
		case !ok || startsPicture(content, offset):
			return 0, false
		case endsScan(content, code, after):
			return offset, true
		case !code.isRestart():
			illegal--
		}
		offset = after
	}
	return 0, false
}

// endsScan reports that a marker is EOI, or starts what leads to another scan.
func endsScan(content core.Content, code marker, after int64) bool {
	return code == eoi || (code == dht || code == sos || code == dri) && canFollowScan(code, content.Bytes(after, 2))
}

// startsPicture reports another file's SOI.
func startsPicture(content core.Content, offset int64) bool {
	return offset%core.SectorSize == 0 && string(content.Bytes(offset, len(signature))) == signature
}
