package pe

import (
	"sherd/core"
	"sherd/formats/internal/stepwise"
)

// headerBits is the score of well-formed headers.
const headerBits = 64

// validator finds the length as the bytes arrive. The checks wait for the whole file, since the tables point anywhere.
type validator struct {
	*header
	stepwise.Validation
	blindSpots []core.Run
}

var _ core.BlindSpotter = (*validator)(nil)

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator { return new(*v) }

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run { return v.blindSpots }

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

func (v *validator) step(content core.Content) bool {
	if v.header == nil {
		return v.readHeader(content)
	}
	e, known := measure(v.header, content)
	if e.fault != "" {
		return v.Fail(e.length, e.fault)
	}
	return known && v.judge(newFile(v.header, e, content))
}

func (v *validator) readHeader(content core.Content) bool {
	const noHeader = "no PE header follows the DOS header"
	dos := content.Bytes(0, dosHeaderSize)
	if dos == nil {
		return false
	}
	offset := u32(dos[dosHeaderSize-4:])
	if string(dos[:2]) != "MZ" || offset == 0 || offset > maxStubSize {
		return v.Fail(dosHeaderSize, noHeader)
	}
	coff := content.Bytes(offset, coffHeaderSize)
	if coff == nil {
		return false
	}
	if string(coff[:4]) != "PE\x00\x00" {
		return v.Fail(max(dosHeaderSize, offset+4), noHeader)
	}
	data := content.Bytes(offset, coffHeaderSize+int(le.Uint16(coff[20:]))+sectionHeaderSize*int(le.Uint16(coff[6:])))
	if data == nil {
		return false
	}
	h, ok := parseHeader(data, offset)
	if !ok {
		return v.Fail(max(dosHeaderSize, offset+int64(len(data))), "the headers are malformed")
	}
	v.header = h
	v.Promising, v.Extension = true, h.extension()
	v.Confirm(offset+4, headerBits)
	return true
}

// judge never calls a file Broken. Packers and obfuscators break every rule, and an examiner wants those files whole.
func (v *validator) judge(f *file) bool {
	evidence := f.check()
	v.Doubt, v.Note = f.Doubt, f.note
	if f.Doubt == "" {
		v.Confirmed, v.blindSpots = f.length, f.BlindSpots()
	}
	return v.Finish(f.content, f.length, evidence)
}
