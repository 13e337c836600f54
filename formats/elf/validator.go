package elf

import (
	"debug/elf"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
)

// validator waits for each table in turn. What its pointers and slices hold is never changed, so a copy is a fork.
type validator struct {
	stepwise.Validation
	program    *program
	sectionMap *sectionMap

	segmentsChecked int
	sectionsChecked int64
	checked, strict []region
	functions       []region
	overworked      bool
	length          int64 // set once every check has passed
	zeros           int64 // how many are still to be added to it
}

func (v *validator) Fork() core.Validator { return new(*v) }

func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.Run(content, v.step)
	if verdict.Status == core.NeedsMore {
		verdict.Doubt = v.Doubt // the file may be whole, and wait only to see what is appended
	}
	return verdict
}

// step takes the stages in turn. Each reports whether it is done, and returns at once if it was before.
func (v *validator) step(content core.Content) bool {
	checked := v.readProgram(content) && v.readSegments(content) && v.readSections(content) && v.checkWhole(content)
	if !checked || !v.readZeros(content) || !v.readSignature(content) {
		return false
	}
	if v.Doubt == "" {
		v.Confirmed = v.length
	}
	return v.Finish(content, v.length, core.ByStructure)
}

// passes reports that there is no flaw, and otherwise fails at it.
func (v *validator) passes(bad *flaw) bool { return bad == nil || v.Fail(bad.at, bad.reason) }

func (v *validator) readProgram(content core.Content) bool {
	if v.program != nil {
		return true
	}
	ident := content.Bytes(0, identSize)
	if ident == nil {
		return false
	}
	e, ok := parseIdent(ident)
	if !ok {
		return v.Fail(identSize, "the identification is malformed")
	}
	raw := content.Bytes(0, e.ehdrSize())
	if raw == nil {
		return false
	}
	h, ok := parseHeader(e, raw)
	if !ok {
		return v.Fail(int64(len(raw)), "the ELF header is malformed")
	}
	v.Promising = true
	v.Confirmed, v.Score = int64(len(raw)), 96
	if h.shoff != 0 && (h.shnum == 0 || h.shstrndx == int64(elf.SHN_XINDEX) || h.phnum == pnXnum) {
		zero := content.Bytes(h.shoff, h.shdrSize())
		if zero == nil {
			return false
		}
		if !h.extend(zero) {
			return v.Fail(h.shoff+int64(len(zero)), noSectionTable)
		}
	}
	table := h.segmentTable()
	if table.size > 0 && table.end() > content.Len() {
		return false
	}
	var bad *flaw
	v.program, bad = parseProgram(h, content.Bytes(table.offset, int(table.size)))
	v.Score += float64(32 * h.phnum)
	return v.passes(bad)
}

// readSegments checks the tables that the program headers point at, as each arrives.
func (v *validator) readSegments(content core.Content) bool {
	const maxChecked = 32 // a real file has a few such tables, and a hostile one can list the same one endlessly
	p := v.program
	for ; v.segmentsChecked < min(len(p.segments), maxChecked); v.segmentsChecked++ {
		s := p.segments[v.segmentsChecked]
		if p.needs(s) > content.Len() {
			return false
		}
		f := newFile(p, content, p.needs(s))
		if !v.passes(f.checkSegment(s)) {
			return false
		}
		v.keep(f)
	}
	return true
}

func (v *validator) keep(f *file) {
	v.checked, v.strict = slices.Concat(v.checked, f.checked), slices.Concat(v.strict, f.strict)
	if f.functions != nil {
		v.functions = f.functions
	}
	v.overworked = v.overworked || f.budget < 0
	v.Score += f.score
}

const noSectionTable = "there is no section table where the header says"

// readSections checks each section header as it arrives, so that a wrong block is refused at once.
func (v *validator) readSections(content core.Content) bool {
	p := v.program
	if v.sectionMap != nil {
		return true
	}
	for ; v.sectionsChecked < p.shnum; v.sectionsChecked++ {
		at := p.shoff + v.sectionsChecked*int64(p.shdrSize())
		entry := content.Bytes(at, p.shdrSize())
		if entry == nil {
			return false
		}
		reason := ""
		if h := p.header; v.sectionsChecked > 0 {
			reason = p.checkSectionHeader(v.sectionsChecked, entry)
		} else if !h.extend(entry) {
			reason = noSectionTable
		}
		if reason != "" {
			bad := &flaw{at + int64(len(entry)), reason}
			if p.end <= bad.at { // the tables that the dynamic linker uses may show an earlier flaw
				bad = earlier(bad, newFile(p, content, p.end).checkLinkerTables())
			}
			return v.passes(bad)
		}
		v.Score += 32
	}
	var bad *flaw
	v.sectionMap, bad = p.parseSections(content.Bytes(p.shoff, int(p.sectionTable().size)))
	return v.passes(bad)
}

func (v *validator) checkWhole(content core.Content) bool {
	if v.length != 0 {
		return true
	}
	length := v.sectionMap.end
	if length > content.Len() {
		return false
	}
	f := newFile(v.program, content, length)
	f.sectionMap, f.functions = *v.sectionMap, v.functions
	var bad *flaw
	if f.shoff != 0 {
		f.passStrictly(f.sectionTable(), 0)
		bad = f.checkSections()
	} else {
		bad = f.checkLinkerTables()
	}
	if !v.passes(bad) {
		return false
	}
	v.Extension = f.extension()
	v.keep(f)
	f.checked, f.strict = v.checked, v.strict
	v.Doubt = f.doubt(length)
	v.length = length
	v.zeros, _ = f.trailingZeros(length)
	v.Score += f.fit
	if v.overworked || f.budget < 0 {
		v.Doubt = "the tables overlap too much to be checked"
	}
	return true
}

// readZeros keeps what patchelf appends.
func (v *validator) readZeros(content core.Content) bool {
	if v.zeros == 0 {
		return true
	}
	found := content.Bytes(v.length, int(v.zeros))
	switch {
	case found == nil && !content.Ended():
		return false
	case found != nil && texture.Blank(found):
		v.length += v.zeros
	default:
		v.Suspect(mayBePadded)
	}
	v.zeros = 0
	return true
}

// readSignature keeps what Linux appends to a signed module: a PKCS #7 message, its description and a marker.
func (v *validator) readSignature(content core.Content) bool {
	const sequence, descriptionSize, marker = "\x30\x82", 12, "~Module signature appended~\n"
	if v.Extension != "ko" {
		return true
	}
	head := content.Bytes(v.length, 4)
	if head == nil || string(head[:2]) != sequence {
		return head != nil || content.Ended()
	}
	markerAt := v.length + 4 + int64(head[2])<<8 + int64(head[3]) + descriptionSize
	found := content.Bytes(markerAt, len(marker))
	switch {
	case found == nil && !content.Ended():
		return false
	case string(found) != marker:
		v.Doubt = "the module's signature is cut off"
	default:
		for _, join := range content.Joins() {
			if join >= v.length && join <= markerAt {
				v.Doubt = fmt.Sprintf(unconfirmedJoin, join)
			}
		}
		v.length = markerAt + int64(len(marker))
	}
	return true
}
