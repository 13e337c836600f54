package pe

import (
	"bytes"
	"debug/pe"
	"hash/crc32"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	debugEntrySize  = 28
	maxDebugEntries = 64
	maxDebugSize    = 256 << 20 // of one entry, or of the symbols' names
	// lookAhead is how much past the end is searched for signs of an overlay.
	lookAhead = 256
)

// extent is the length of a file, and the parts after its sections that make that up.
type extent struct {
	length      int64
	symbolNames core.Run
	debug       []debugData
	installer   core.Run
}

type debugData struct {
	core.Run
	kind uint32
}

// measure reports whether all of the file is there, with what must be seen of the bytes after it.
func (v *validator) measure(content core.Content) (e extent, known bool) {
	e.length = v.sectionsEnd
	if content.Len() < e.length {
		return e, false
	}
	if v.symbols.Offset != 0 { // the COFF symbol table, after which the names start with their size
		start := v.symbols.End()
		field := content.Bytes(start, 4)
		if field == nil {
			return e, false
		}
		if u32(field) > maxDebugSize {
			return e, v.Fail(max(e.length, start+4), "the symbols' names have no plausible size")
		}
		e.symbolNames = core.Run{Offset: start, Length: max(u32(field), 4)}
		e.length = max(e.length, e.symbolNames.End())
	}
	e.addDebugData(v.header, content)
	certificates := v.directory[pe.IMAGE_DIRECTORY_ENTRY_SECURITY]
	if certificates.Length == 0 {
		if content.Len() < e.length+lookAhead && !content.Ended() {
			return e, false
		}
		e.installer = installerAt(content, e.length)
	}
	e.length = max(e.length, e.installer.End(), certificates.End())
	return e, content.Len() >= e.length
}

// addDebugData takes in what older linkers put right after the sections. Entries for data that has since been stripped
// often stay behind, and make the file fail its checks.
func (e *extent) addDebugData(h *header, content core.Content) {
	const largestGap = 4096
	directory := h.directory[pe.IMAGE_DIRECTORY_ENTRY_DEBUG]
	at := h.locate(directory.Offset)
	entries := content.Bytes(at.Offset, int(min(at.Length, directory.Length, maxDebugEntries*debugEntrySize)))
	for ; len(entries) >= debugEntrySize; entries = entries[debugEntrySize:] {
		data := debugData{core.Run{Offset: u32(entries[24:]), Length: u32(entries[16:])}, le.Uint32(entries[12:])}
		if data.Offset == 0 || data.Length == 0 {
			continue
		}
		e.debug = append(e.debug, data)
		if data.Offset <= e.length+largestGap && data.Length <= maxDebugSize && texture.Blank(entries[:4]) {
			e.length = max(e.length, data.End())
		}
	}
}

// signedLength implements core.Format's Extent. Only a lost size of the symbols' names makes a program Broken, and then
// only a certificate table after them can tell where it ends.
func signedLength(content core.Content) (length int64, ok bool) {
	var v validator
	if !v.readHeader(content) {
		return 0, false
	}
	return v.directory[pe.IMAGE_DIRECTORY_ENTRY_SECURITY].End(), v.signedDigest(content) != nil
}

const (
	nsisMagic      = "\xef\xbe\xad\xdeNullsoftInst"
	nsisHeaderSize = 28
)

// payloadMarks start the overlays of self-extractors, installers, launchers and old debuggers.
var payloadMarks = []string{
	"PK\x03\x04", "7z\xbc\xaf", "Rar!", "MSCF", "\x1f\x8b\x08", "\xfd7zXZ", "\xd0\xcf\x11\xe0", "zlb\x1a",
	"idska32", "Inno Setup", ";!@Install@", "\xef\xbb\xbf;!@", "InstallShield", "ISSetupStream", "\xa3HK\xbe", "#!",
	"NB09", "NB10", "NB11", "FB09", "FB0A",
}

// stubMarks are found in programs that are of no use without an overlay. The section .ndata is that of NSIS.
var stubMarks = []string{
	"Inno Setup Setup Data", ".ndata\x00\x00", "_MEIPASS", "_PYI_ARCHIVE_FILE", ";!@InstallEnd@!", "WinRAR SFX",
	"7\x00z\x00 \x00S\x00F\x00X", "7\x00z\x00 \x00C\x00o\x00n\x00s\x00o\x00l\x00e\x00 \x00S\x00F\x00X",
	".wixburn", "Launch4j", "InstallShield",
}

// bundleMark follows the offset of a single-file .NET application's bundle, which is zero in other hosts.
const bundleMark = "\x8b\x12\x02\xb9\x6a\x61\x20\x38\x72\x7b\x93\x02\x14\xd7\xa0\x32"

// installerAt returns the payload of an NSIS installer, which declares its own length.
func installerAt(content core.Content, offset int64) core.Run {
	first := content.Bytes(offset, nsisHeaderSize)
	if first == nil || string(first[4:20]) != nsisMagic {
		return core.Run{}
	}
	return core.Run{Offset: offset, Length: max(u32(first[24:]), nsisHeaderSize+4)}
}

// checkInstaller reports that a CRC covers the file, which it does from the second sector on.
func (f *file) checkInstaller() bool {
	const noCRC = 4
	if f.installer.Length == 0 {
		return false
	}
	if !f.Require(u32(f.content.Bytes(f.installer.Offset, 4))&noCRC == 0, "nothing covers the installer's payload") {
		return false
	}
	f.Require(!slices.Contains(f.content.Joins(), core.SectorSize), "nothing ties the first sector to the join at byte 512")
	crc, end := crc32.NewIEEE(), f.installer.End()-crc32.Size
	f.copy(crc, core.SectorSize, end)
	return f.Require(crc.Sum32() == le.Uint32(f.content.Bytes(end, crc32.Size)), "the installer fails its CRC")
}

// checkOverlay looks for signs that the file goes on. The bytes after it may be those of the next file, but to call
// a part the whole is the worse mistake.
func (f *file) checkOverlay() {
	const doubt = "data of unknown length seems to be appended to the program"
	after := f.content.Bytes(f.length, int(min(lookAhead, f.content.Len()-f.length)))
	f.Require(!slices.ContainsFunc(payloadMarks, func(mark string) bool { return bytes.HasPrefix(after, []byte(mark)) }), doubt)
	// File systems fill up a file's last sector with zeros.
	if slack := min(-f.length&(core.SectorSize-1), threshold.PESlackZeros); len(after) == lookAhead {
		f.Require(texture.Blank(after[:slack]) || texture.Noise(after), doubt)
	}
	f.Require(f.flags&pe.IMAGE_FILE_DLL != 0 || !f.isStub(), "the program is a stub that needs appended data")
}

func (f *file) isStub() bool {
	const largestStub = 16 << 20
	data := f.content.Bytes(0, int(min(f.length, largestStub)))
	if at := bytes.Index(data, []byte(bundleMark)); at >= 8 && !texture.Blank(data[at-8:at]) {
		return true
	}
	return slices.ContainsFunc(stubMarks, func(mark string) bool { return bytes.Contains(data, []byte(mark)) })
}
