package pe

import (
	"debug/pe"
	"io"

	"sherd/core"
	"sherd/formats/internal/coverage"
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

func (v *validator) Fork() core.Validator { return new(*v) }

func (v *validator) BlindSpots() []core.Run { return v.blindSpots }

func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

func (v *validator) step(content core.Content) bool {
	if v.header == nil {
		return v.readHeader(content)
	}
	e, known := v.measure(content)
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
	evidence, note := f.check()
	v.Doubt, v.Note = f.Doubt, note
	if f.Doubt == "" {
		v.Confirmed, v.blindSpots = f.length, f.BlindSpots()
	}
	return v.Finish(f.content, f.length, evidence)
}

// file is a program, all of which is there.
type file struct {
	*header
	extent
	*coverage.File
	content core.Content
	whole   coverage.Part
	// budget is how many more bytes the checks may read. Tables can point to the same data over and over.
	budget int64
	// functions holds the addresses that the unwind table lists, in order.
	functions []core.Run
	// tableEnds holds the addresses at which the relocations and the resources end.
	tableEnds []int64
}

func newFile(h *header, e extent, content core.Content) *file {
	const passes = 16
	account := coverage.New(content, e.length)
	return &file{header: h, extent: e, File: account, content: content, whole: account.Whole(), budget: passes * e.length}
}

// check returns the kind of evidence that vouches for the file, unless it is in doubt, and any note.
func (f *file) check() (evidence core.Evidence, note string) {
	signed := f.directory[pe.IMAGE_DIRECTORY_ENTRY_SECURITY].Length > 0
	// An installer keeps the checksum of its stub, if any.
	summed := f.checksum != 0 && f.installer.Length == 0 && f.checkChecksum()
	switch {
	case signed && f.checkSignature(summed), f.checkInstaller():
		f.whole.Vouch(0, f.length)
		return core.ByChecksum, ""
	case !signed:
		f.checkOverlay()
	}
	// The checksum is blind to sectors that have changed places, so the tables count even then.
	f.whole.Vouch(0, f.tableEnd)
	if f.Doubt == "" {
		f.checkTables()
	}
	if summed {
		note = "the header's 16-bit checksum holds"
		f.whole.Vouch(0, f.length)
	} else if f.Doubt == "" {
		f.checkSections()
	}
	return core.ByStructure, note
}

func (f *file) checkTables() {
	f.Require(f.checkImports(), "the imports are malformed")
	f.Require(f.checkExports(), "the exports are malformed")
	f.Require(f.checkRelocations(), "the relocations disagree with the sections")
	f.Require(f.checkUnwindTable(), "the unwind table disagrees with the code")
	f.Require(f.checkResources(), "the resources are damaged")
	f.Require(f.checkSymbols(), "the symbols are malformed")
	f.Require(f.checkDebugData(), "the debug data is not in its place")
	f.Require(f.checkAssembly(), "the .NET metadata or code is malformed")
}

// spend reports that the budget allows for reading so many bytes.
func (f *file) spend(n int64) bool {
	f.budget -= n
	return f.Require(f.budget >= 0, "the tables refer to the same data too often")
}

// read returns the n bytes at an address, or nil if they are not all stored.
func (f *file) read(address, n int64) []byte {
	const largestTable = 64 << 20
	if run := f.locate(address); n > 0 && n <= min(run.Length, largestTable) && f.spend(n) {
		return f.content.Bytes(run.Offset, int(n))
	}
	return nil
}

// part returns as much of a range of addresses as is stored.
func (f *file) part(addresses core.Run) coverage.Part {
	run := f.locate(addresses.Offset)
	run.Length = min(run.Length, addresses.Length)
	if !f.spend(run.Length) {
		return f.Part()
	}
	return f.Part(run)
}

// vouch records that a check on the n bytes at an address has passed.
func (f *file) vouch(address, n int64) {
	run := f.locate(address)
	f.whole.Vouch(run.Offset, min(n, run.Length))
}

func (f *file) copy(to io.Writer, start, end int64) {
	for start < end {
		span := f.content.Span(start)
		n, _ := to.Write(span[:min(int64(len(span)), end-start)])
		start += int64(n)
	}
}
