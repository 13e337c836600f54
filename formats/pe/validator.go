package pe

import "sherd/core"

// headerBits is the score of well-formed headers.
const headerBits = 64

// validator finds the length as the bytes arrive. The checks wait for the whole file, since the tables point anywhere.
type validator struct {
	*header
	verdict    core.Verdict
	blindSpots []core.Run
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	return &fork
}

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run { return v.blindSpots }

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	v.verdict.ValidatesTo = content.Len()
	if v.header == nil && !v.readHeader(content) {
		return v.verdict
	}
	if e, known := measure(v.header, content); e.fault != "" {
		v.fail(e.length, e.fault)
	} else if known {
		v.judge(newFile(v.header, e, content))
	}
	return v.verdict
}

func (v *validator) fail(offset int64, reason string) bool {
	v.verdict.Status, v.verdict.ValidatesTo, v.verdict.Reason = core.Broken, offset, reason
	return false
}

func (v *validator) readHeader(content core.Content) bool {
	const noHeader = "no PE header follows the DOS header"
	dos := content.Bytes(0, dosHeaderSize)
	if dos == nil {
		return false
	}
	offset := u32(dos[dosHeaderSize-4:])
	if string(dos[:2]) != "MZ" || offset == 0 || offset > maxStubSize {
		return v.fail(dosHeaderSize, noHeader)
	}
	coff := content.Bytes(offset, coffHeaderSize)
	if coff == nil {
		return false
	}
	if string(coff[:4]) != "PE\x00\x00" {
		return v.fail(max(dosHeaderSize, offset+4), noHeader)
	}
	data := content.Bytes(offset, coffHeaderSize+int(le.Uint16(coff[20:]))+sectionHeaderSize*int(le.Uint16(coff[6:])))
	if data == nil {
		return false
	}
	h, ok := parseHeader(data, offset)
	if !ok {
		return v.fail(max(dosHeaderSize, offset+int64(len(data))), "the headers are malformed")
	}
	v.header = h
	v.verdict.Promising, v.verdict.Confirmed, v.verdict.Score, v.verdict.Extension = true, offset+4, headerBits, h.extension()
	return true
}

// judge never calls a file Broken. Packers and obfuscators break every rule, and an examiner wants those files whole.
func (v *validator) judge(f *file) {
	f.check()
	v.verdict.Status, v.verdict.ValidatesTo, v.verdict.Evidence = core.Complete, f.length, f.evidence
	v.verdict.Doubt, v.verdict.Note = f.doubt, f.note
	if f.doubt == "" {
		v.verdict.Confirmed, v.blindSpots = f.length, f.BlindSpots()
	}
}
