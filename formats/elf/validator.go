package elf

import (
	"cmp"
	"debug/elf"
	"fmt"
	"slices"

	"sherd/core"
)

// validator waits for each table in turn. What its pointers and slices hold is never changed, so a copy is a fork.
type validator struct {
	verdict core.Verdict
	program *program
	layout  *layout

	segmentsChecked int
	sectionsChecked int64
	checked, strict []extent
	functions       []extent
	overworked      bool
	length          int64 // set once every check has passed
	zeros           int64 // how many are still to be added to it
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	v.verdict.ValidatesTo = content.Len()
	steps := [...]func(*validator, core.Content) (bool, *flaw){
		(*validator).readProgram, (*validator).readSegments, (*validator).readSections,
		(*validator).checkWhole, (*validator).readZeros, (*validator).readSignature,
	}
	for _, step := range steps {
		done, bad := step(v, content)
		if bad != nil {
			v.verdict.Status, v.verdict.Reason, v.verdict.Doubt = core.Broken, bad.reason, ""
			v.verdict.ValidatesTo = min(bad.at, content.Len())
			v.verdict.Confirmed = min(v.verdict.Confirmed, v.verdict.ValidatesTo)
		}
		if !done {
			return v.verdict
		}
	}
	v.verdict.Status, v.verdict.Evidence, v.verdict.ValidatesTo = core.Complete, core.ByStructure, v.length
	if v.verdict.Doubt == "" {
		v.verdict.Confirmed = v.length
	}
	return v.verdict
}

func (v *validator) readProgram(content core.Content) (bool, *flaw) {
	if v.program != nil {
		return true, nil
	}
	ident := content.Bytes(0, identSize)
	if ident == nil {
		return false, nil
	}
	e, ok := parseIdent(ident)
	if !ok {
		return false, &flaw{identSize, "the identification is malformed"}
	}
	raw := content.Bytes(0, e.ehdrSize())
	if raw == nil {
		return false, nil
	}
	h, ok := parseHeader(e, raw)
	if !ok {
		return false, &flaw{int64(len(raw)), "the ELF header is malformed"}
	}
	v.verdict.Promising, v.verdict.Confirmed, v.verdict.Score = true, int64(len(raw)), 96
	if h.shoff != 0 && (h.shnum == 0 || h.shstrndx == int64(elf.SHN_XINDEX) || h.phnum == pnXnum) {
		zero := content.Bytes(h.shoff, h.shdrSize())
		if zero == nil {
			return false, nil
		}
		if !h.extend(zero) {
			return false, &flaw{h.shoff + int64(len(zero)), noSectionTable}
		}
	}
	var table []byte
	if x := h.segmentTable(); x.size > 0 {
		if x.end() > content.Len() {
			return false, nil
		}
		table = content.Bytes(x.offset, int(x.size))
	}
	var bad *flaw
	v.program, bad = parseProgram(h, table)
	v.verdict.Score += float64(32 * h.phnum)
	return bad == nil, bad
}

// readSegments checks the tables that the program headers point at, as each arrives.
func (v *validator) readSegments(content core.Content) (bool, *flaw) {
	const maxChecked = 32 // a real file has a few such tables, and a hostile one can list the same one endlessly
	p := v.program
	for ; v.segmentsChecked < min(len(p.segments), maxChecked); v.segmentsChecked++ {
		s := p.segments[v.segmentsChecked]
		if p.needs(s) > content.Len() {
			return false, nil
		}
		f := newFile(p, content, p.needs(s))
		if bad := f.checkSegment(s); bad != nil {
			return false, bad
		}
		v.keep(f)
	}
	return true, nil
}

func (v *validator) keep(f *file) {
	v.checked, v.strict = slices.Concat(v.checked, f.checked), slices.Concat(v.strict, f.strict)
	if f.functions != nil {
		v.functions = f.functions
	}
	v.overworked = v.overworked || f.budget < 0
	v.verdict.Score += f.score
}

const noSectionTable = "there is no section table where the header says"

// readSections checks each section header as it arrives, so that a wrong block is refused at once.
func (v *validator) readSections(content core.Content) (bool, *flaw) {
	p := v.program
	if v.layout != nil || p.shoff == 0 {
		return true, nil
	}
	for ; v.sectionsChecked < p.shnum; v.sectionsChecked++ {
		at := p.shoff + v.sectionsChecked*int64(p.shdrSize())
		entry := content.Bytes(at, p.shdrSize())
		if entry == nil {
			return false, nil
		}
		reason := ""
		if h := p.header; v.sectionsChecked > 0 {
			reason = p.checkSectionHeader(v.sectionsChecked, entry)
		} else if !h.extend(entry) {
			reason = noSectionTable
		}
		if reason != "" {
			return false, v.trace(content, &flaw{at + int64(len(entry)), reason})
		}
		v.verdict.Score += 32
	}
	var bad *flaw
	v.layout, bad = p.parseLayout(content.Bytes(p.shoff, int(p.sectionTable().size)))
	return bad == nil, bad
}

// trace looks for an earlier flaw than one in the section table, in the tables that the dynamic linker uses.
func (v *validator) trace(content core.Content, bad *flaw) *flaw {
	if p := v.program; p.end <= bad.at {
		return earlier(bad, newFile(p, content, p.end).checkLinkerTables())
	}
	return bad
}

func (v *validator) checkWhole(content core.Content) (bool, *flaw) {
	if v.length != 0 {
		return true, nil
	}
	length := v.program.end
	if v.layout != nil {
		length = max(length, v.layout.end)
	}
	if length > content.Len() {
		return false, nil
	}
	f := newFile(v.program, content, length)
	f.functions = v.functions
	var bad *flaw
	if v.layout != nil {
		f.layout = *v.layout
		f.passStrictly(f.sectionTable(), 0)
		bad = f.checkSections()
	} else {
		bad = f.checkLinkerTables()
	}
	if bad != nil {
		return false, bad
	}
	v.verdict.Extension = f.extension()
	v.keep(f)
	f.checked, f.strict = v.checked, v.strict
	v.verdict.Doubt, v.length = f.doubt(length), length
	v.zeros, _ = f.trailingZeros(length)
	v.verdict.Score += f.fit
	if v.overworked || f.budget < 0 {
		v.verdict.Doubt = "the tables overlap too much to be checked"
	}
	return true, nil
}

// readZeros keeps what patchelf appends.
func (v *validator) readZeros(content core.Content) (bool, *flaw) {
	if v.zeros == 0 {
		return true, nil
	}
	found := content.Bytes(v.length, int(v.zeros))
	switch {
	case found == nil && !content.Ended():
		return false, nil
	case found != nil && isBlank(found):
		v.length += v.zeros
	default:
		v.verdict.Doubt = cmp.Or(v.verdict.Doubt, mayBePadded)
	}
	v.zeros = 0
	return true, nil
}

// readSignature keeps what Linux appends to a signed module: a PKCS #7 message, its description and a marker.
func (v *validator) readSignature(content core.Content) (bool, *flaw) {
	const sequence, descriptionSize, marker = "\x30\x82", 12, "~Module signature appended~\n"
	if v.verdict.Extension != "ko" {
		return true, nil
	}
	head := content.Bytes(v.length, 4)
	if head == nil || string(head[:2]) != sequence {
		return head != nil || content.Ended(), nil
	}
	markerAt := v.length + 4 + int64(head[2])<<8 + int64(head[3]) + descriptionSize
	found := content.Bytes(markerAt, len(marker))
	switch {
	case found == nil && !content.Ended():
		return false, nil
	case string(found) != marker:
		v.verdict.Doubt = "the module's signature is cut off"
	default:
		for _, join := range content.Joins() {
			if join >= v.length && join <= markerAt {
				v.verdict.Doubt = fmt.Sprintf(unconfirmedJoin, join)
			}
		}
		v.length = markerAt + int64(len(marker))
	}
	return true, nil
}
