package elf

import "debug/elf"

// isNear reports whether a target is close enough to be meant. Stray bytes mostly give distant ones.
func (xr *crossRefs) isNear(from, target uint64) bool {
	return min(target-from, from-target) < max(callReach, uint64(len(xr.whole.data)))
}

func (xr *crossRefs) looksLikeCode(sector []byte) bool {
	found := 0
	xr.references(sector, 0, func(kind use, target uint64) {
		if kind <= jumps && min(target, -target) < 1<<17 {
			found++
		}
	})
	return found >= 5
}

func (xr *crossRefs) weighCode(t *tally, s *section, p piece) {
	if xr.kind == elf.ET_REL {
		return // its addresses are left to relocations
	}
	const globalPointerBias = 0x7ff0
	var recent [16]uint64 // a target that is used again is no new evidence
	address := s.addressOf(p.offset)
	xr.references(p.data, address, func(kind use, target uint64) {
		seen := &recent[(target>>2^target>>6)%uint64(len(recent))]
		if *seen == target || !xr.isNear(address, target) {
			return
		}
		*seen = target
		switch to := xr.holding(target); {
		case kind == setsGlobalPointer:
			got := xr.holding(target - globalPointerBias)
			t.note(got != nil && got.addr == target-globalPointerBias, 16, 16)
		case kind == takesPage:
			t.note(xr.loadAt(target) != nil || xr.loadAt(target+0xfff) != nil, 0.5, 4)
		case xr.starts[target]:
			t.pro += 5
		case kind <= jumps && (to == nil || to.flags&elf.SHF_EXECINSTR == 0):
			t.con += 4
		case kind == calls:
			xr.weighUnlistedCall(t, s, to, target)
		case kind == jumps:
		case to == nil:
			t.note(xr.loadAt(target-1) != nil, 0, 3)
		case to.flags&elf.SHF_WRITE != 0:
			t.pro += 0.5
		case to.flags&elf.SHF_EXECINSTR != 0:
			t.note(len(xr.starts) == 0, 0, 1)
		case kind == takesAddress:
			if around := xr.at(to.offsetOf(target)-1, 5); around != nil {
				xr.weighTarget(t, target, around)
			}
		}
	})
}

// weighUnlistedCall judges a call to a stub of the linker, or to a function that no table lists.
func (xr *crossRefs) weighUnlistedCall(t *tally, from, to *section, target uint64) {
	before := xr.at(to.offsetOf(target)-longestEnding, longestEnding)
	switch ends, known := xr.endsFunction(before); {
	case to != from:
		t.note(target%4 == 0, 1, 4)
	case known:
		t.note(ends, 1.5, 4)
	case xr.functionAt(to.offsetOf(target)).size > 0:
		t.con += 2
	}
}

// weighTarget judges what an address points at, given the byte before it and four from it: a string should start
// there, and a table of jumps should lead into code.
func (xr *crossRefs) weighTarget(t *tally, address uint64, around []byte) {
	switch distance := xr.word(around[1:]); {
	case int32(distance) < 0 && xr.isCode(xr.relative(address, around[1:])):
		t.pro++ // any entry of any table would do as well
	case startsString(around):
		t.pro += 3
	case splitsString(around) && !xr.unterminated:
		t.con += 2 // only the linker's merging of suffixes does this
	}
}

// frames finds what looks like an FDE in a piece of .eh_frame, without the records before it. A sound one points
// back at a CIE and at code, which both depend on where it lies.
func (xr *crossRefs) frames(s *section, p piece, visit func(function, size uint64, sound bool)) {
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
		visit(function, size, sound)
		if sound {
			at += int(length)
		}
	}
}

func (xr *crossRefs) weighFrames(t *tally, s *section, p piece) {
	found := 0
	xr.frames(s, p, func(_, _ uint64, sound bool) {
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
