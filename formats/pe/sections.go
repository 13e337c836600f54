package pe

import (
	"bytes"
	"debug/pe"
	"sort"

	"sherd/core"
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/embedded"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// checkSections goes by the look of what no table describes, in a file that no checksum covers.
func (f *file) checkSections() {
	dataEnd := max(f.tableEnd, f.symbolNames.End())
	for _, data := range f.debug {
		f.Require(data.End() <= f.sectionsEnd || f.length%core.SectorSize == 0, "padding may follow the debug data")
		dataEnd = max(dataEnd, data.End())
	}
	for _, s := range f.sections {
		if !f.spend(s.stored.Length) {
			return
		}
		dataEnd = max(dataEnd, s.stored.Offset+f.checkPadding(s))
		data := f.Part(s.stored).Slice(0, s.used)
		switch start := data.Bytes(0, 12); {
		case s.isCode() && s.flags&pe.IMAGE_SCN_MEM_WRITE == 0 && !f.isAssembly():
			f.Require(f.checkCode(data, s.address), "code holds a sector of zeros, noise or text")
			data.MarkPlausible()
		case bytes.HasPrefix(start, []byte("ZLIB")):
			size := int64(be.Uint64(start[4:]))
			f.Require(embedded.CheckZlib(data.From(12), size), "compressed debug information is damaged")
		case s.name != ".rsrc":
			data.MayEmbed()
		}
		data.CheckForHoles()
	}
	f.whole.LimitUnchecked(threshold.PEUncheckedBytes)
	f.CheckEnd(dataEnd)
}

// checkPadding looks at the rest of a section, which linkers fill with one byte or with a word. It returns where that
// starts, or the section's length if it is such a word.
func (f *file) checkPadding(s section) (start int64) {
	const word = "PADDINGXXPADDING"
	stored := f.Part(s.stored)
	for at, piece := range stored.From(s.used).Sectors() {
		switch {
		case texture.Uniform(piece):
		case len(bytes.Trim(piece, word+"\x00")) == 0:
			stored.Vouch(s.used+at, int64(len(piece)))
			start = s.used + at + int64(len(piece))
		default:
			f.Suspect("the padding of a section holds data")
		}
	}
	if start > 0 {
		return start
	}
	// Some linkers count the padding after a table as used.
	holdsData := func(piece []byte) bool { return !texture.Blank(piece) }
	for _, end := range f.tableEnds {
		end -= s.address
		if end > 0 && end < s.used && stored.Slice(end, s.used-end).Inspect(holdsData) {
			return end
		}
	}
	return s.used
}

// checkCode looks for sectors that cannot be instructions. Code sections also hold tables, so where the functions are
// known only they count.
func (f *file) checkCode(code coverage.Part, address int64) bool {
	for at, piece := range code.Sectors() {
		foreign := len(f.functions) > 0 && len(piece) > threshold.PECodeZeros && texture.Blank(piece) || unlikeTables(piece)
		if foreign && f.inFunction(address+at+int64(len(piece)/2)) {
			return false
		}
	}
	return true
}

// unlikeTables judges a whole sector of instructions or of tables.
func unlikeTables(piece []byte) bool {
	return len(piece) == core.SectorSize && (texture.Blank(piece) || texture.ASCII(piece) || texture.Noise(piece))
}

func (f *file) inFunction(address int64) bool {
	i := sort.Search(len(f.functions), func(i int) bool { return f.functions[i].Offset > address })
	return len(f.functions) == 0 || i > 0 && address < f.functions[i-1].End()
}
