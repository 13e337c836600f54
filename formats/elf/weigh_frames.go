package elf

import "debug/elf"

// frames finds what looks like an FDE in a piece of .eh_frame, without the records before it. A sound one points
// back at a CIE and at code, which both depend on where it lies.
func (xr *crossRefs) frames(s *section, p piece, visit func(offset int64, function, size uint64, sound bool)) {
	const fieldsSize, longestRecord, firstCIEs = 16, 1 << 12, 256
	if xr.kind == elf.ET_REL {
		return
	}
	for at := int((s.offset - p.offset) & 3); at+fieldsSize <= len(p.data); at += 4 {
		record, offset := p.data[at:], p.offset+int64(at)
		length, id, size := xr.word(record), int64(xr.word(record[4:])), uint64(xr.word(record[12:]))
		address := s.addressOf(offset) + 8
		function := xr.relative(address, record[8:])
		if length < 12 || length > longestRecord || length%4 != 0 || id < 16 || id%4 != 0 || id > maxCrossReferenced ||
			size == 0 || size > maxCrossReferenced || !xr.isNear(address, function) {
			continue
		}
		cie := offset + 4 - id
		sound := cie >= s.offset && xr.isCode(function)
		if head := xr.at(cie, 10); head != nil {
			sound = sound && xr.word(head[4:]) == 0 && (head[9] == 'z' || head[9] == 0) && head[8] != 0
		} else {
			sound = sound && cie < s.offset+firstCIEs
		}
		visit(offset, function, size, sound)
		if sound {
			at += int(length)
		}
	}
}

func (xr *crossRefs) weighFrames(t *tally, s *section, p piece) {
	found := 0
	xr.frames(s, p, func(_ int64, _, _ uint64, sound bool) {
		found++
		t.note(sound, 4, 2)
	})
	t.note(found > 0 || xr.kind == elf.ET_REL, 0, float64(len(p.data)/256*2))
}

// indexEntries reads the search table of .eh_frame_hdr.
func (xr *crossRefs) indexEntries(s *section, p piece, visit func(function, fde uint64)) {
	const headSize, entrySize = 12, 8
	p.within(region{s.offset + headSize, s.size - headSize}).entries(s.offset+headSize, entrySize, func(_ int64, entry []byte) {
		visit(xr.relative(s.addr, entry), xr.relative(s.addr, entry[4:]))
	})
}

func (xr *crossRefs) weighFrameIndex(t *tally, s *section, p piece) {
	if p.offset == s.offset && len(p.data) >= 12 {
		t.note(p.data[0] == 1 && 12+8*int64(xr.word(p.data[8:])) == s.size, 16, 16)
	}
	frames := xr.withRole(holdsFrames)
	xr.indexEntries(s, p, func(function, fde uint64) {
		fits := xr.isCode(function) && (frames.size == 0 || xr.holding(fde) == frames)
		t.note(fits, 1, 4)
		if record := xr.at(frames.offsetOf(fde), 24); fits && frames.size > 0 && record != nil {
			_, ok := xr.functionSize(record, fde, function)
			t.note(ok, 6, 2)
		}
	})
}
