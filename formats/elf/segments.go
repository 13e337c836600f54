package elf

import (
	"cmp"
	"debug/elf"
	"slices"
	"sort"

	"sherd/formats/internal/texture"
)

// segment is a program header.
type segment struct {
	region
	kind                elf.ProgType
	flags               elf.ProgFlag
	vaddr, memsz, align uint64
}

// program is what the headers at the start of a file say. It does not change once it is read.
type program struct {
	header
	segments []segment // those that are not loads, by where they end
	loads    []segment // by address
	end      int64     // of the headers and segments
	dynamic  bool
}

func parseProgram(h header, table []byte) (*program, *flaw) {
	p := &program{header: h, end: int64(h.ehdrSize())}
	for at := 0; at < len(table); at += h.phdrSize() {
		s, ok := h.parseSegment(table[at:])
		switch {
		case !ok:
			return nil, &flaw{h.phoff + int64(at+h.phdrSize()), "a program header is malformed"}
		case s.kind == elf.PT_LOAD:
			p.loads = append(p.loads, s)
		case s.size > 0:
			p.segments = append(p.segments, s)
		}
		p.end = max(p.end, s.end(), h.segmentTable().end())
	}
	if h.shoff == 0 && len(p.loads) == 0 {
		return nil, &flaw{h.segmentTable().end(), "there are no sections and nothing to load"}
	}
	slices.SortStableFunc(p.loads, func(a, b segment) int {
		return cmp.Or(cmp.Compare(a.vaddr, b.vaddr), cmp.Compare(a.memsz, b.memsz))
	})
	slices.SortStableFunc(p.segments, func(a, b segment) int { return cmp.Compare(p.needs(a), p.needs(b)) })
	p.dynamic = p.find(elf.PT_DYNAMIC) != nil
	return p, nil
}

func (e encoding) parseSegment(b []byte) (segment, bool) {
	w := e.addrSize()
	s := segment{
		kind:  elf.ProgType(e.word(b)),
		flags: elf.ProgFlag(e.word(b[e.pick(24, 4):])),
		vaddr: e.addr(b[2*w:]),
		memsz: e.addr(b[5*w:]),
		align: e.addr(b[e.pick(28, 48):]),
	}
	if s.kind == elf.PT_NULL {
		return segment{}, true
	}
	var ok bool
	s.region, ok = newRegion(e.addr(b[w:]), e.addr(b[4*w:]))
	known := s.kind <= elf.PT_TLS || s.kind >= elf.PT_LOOS && s.kind <= elf.PT_HIPROC
	return s, ok && known && isAlignment(s.align) && (s.kind != elf.PT_LOAD || uint64(s.size) <= s.memsz)
}

// needs is the length that the content must have before a segment can be checked.
func (p *program) needs(s segment) int64 {
	if load := p.loadAt(s.vaddr); load != nil && s.kind == elf.PT_GNU_EH_FRAME {
		return max(s.end(), load.end()) // it points into .eh_frame, which lies near it
	}
	return s.end()
}

// loadAt returns the loadable segment whose memory holds an address, or nil.
func (p *program) loadAt(address uint64) *segment {
	i := sort.Search(len(p.loads), func(i int) bool { return p.loads[i].vaddr > address })
	if i == 0 || address-p.loads[i-1].vaddr >= p.loads[i-1].memsz {
		return nil
	}
	return &p.loads[i-1]
}

// locate returns the part of the file from an address to the end of its segment. It is empty if none is mapped there.
func (p *program) locate(address uint64) region {
	load := p.loadAt(address)
	if load == nil || address-load.vaddr >= uint64(load.size) {
		return region{}
	}
	into := int64(address - load.vaddr)
	return region{load.offset + into, load.size - into}
}

// find returns the first segment of a kind other than PT_LOAD, or nil.
func (p *program) find(kind elf.ProgType) *segment {
	if i := slices.IndexFunc(p.segments, func(s segment) bool { return s.kind == kind }); i >= 0 {
		return &p.segments[i]
	}
	return nil
}

// checkSegment checks the table that a segment holds, which needs no section table.
func (f *file) checkSegment(s segment) *flaw {
	switch s.kind {
	case elf.PT_INTERP:
		if path := f.read(s.region); len(path) > 0 && (path[len(path)-1] != 0 || controls(path) > 0) {
			return &flaw{s.end(), "the interpreter's path is malformed"}
		}
	case elf.PT_NOTE:
		return f.checkNotes(s.region, s.align)
	case elf.PT_DYNAMIC:
		_, bad := f.readDynamic(s.region)
		return bad
	case elf.PT_GNU_EH_FRAME:
		return f.checkFrameIndex(s)
	}
	return nil
}

// checkNoteSection passes over notes that are not loaded and not GNU's, since some tools put other things in them.
func (f *file) checkNoteSection(s *section) *flaw {
	bad := f.checkNotes(s.region, s.addralign)
	if name := f.name(s); s.flags&elf.SHF_ALLOC == 0 && name != ".note.stapsdt" && name != ".gnu.build.attributes" {
		return nil
	}
	return bad
}

// checkNotes holds that notes fill a range. Files disagree on whether an alignment of 8 applies to their fields.
func (f *file) checkNotes(x region, align uint64) *flaw {
	data := f.read(x)
	if f.notesFill(data, 4) || align == 8 && f.notesFill(data, 8) {
		return f.pass(x, 32)
	}
	return &flaw{x.end(), "a note is malformed"}
}

func (f *file) notesFill(data []byte, align int64) bool {
	const headSize = 12
	for len(data) >= headSize {
		namesz, descsz := int64(f.word(data)), int64(f.word(data[4:]))
		end := (headSize+namesz+align-1)&-align + descsz
		if end > int64(len(data))+align-1 || headSize+namesz > int64(len(data)) {
			return false
		}
		data = data[min((end+align-1)&-align, int64(len(data))):]
	}
	return texture.Blank(data)
}
