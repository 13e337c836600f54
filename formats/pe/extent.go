package pe

import (
	"debug/pe"

	"sherd/core"
	"sherd/formats/internal/texture"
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
	fault       string
}

type debugData struct {
	core.Run
	kind uint32
}

// measure reports whether all of the file is there, with what must be seen of the bytes after it.
func measure(h *header, content core.Content) (e extent, known bool) {
	e.length = h.sectionsEnd
	if content.Len() < e.length || !e.addSymbols(h, content) {
		return e, false
	}
	e.addDebugData(h, content)
	certificates := h.directory[pe.IMAGE_DIRECTORY_ENTRY_SECURITY]
	if certificates.Length == 0 {
		if content.Len() < e.length+lookAhead && !content.Ended() {
			return e, false
		}
		e.installer = installerAt(content, e.length)
	}
	e.length = max(e.length, e.installer.End(), certificates.End())
	return e, content.Len() >= e.length
}

// addSymbols takes in the COFF symbol table, after which the names start with their size.
func (e *extent) addSymbols(h *header, content core.Content) bool {
	if h.symbols.Offset == 0 {
		return true
	}
	start := h.symbols.End()
	field := content.Bytes(start, 4)
	if field == nil {
		return false
	}
	e.symbolNames = core.Run{Offset: start, Length: max(u32(field), 4)}
	if e.symbolNames.Length > maxDebugSize {
		e.length = max(e.length, start+4)
		e.fault = "the symbols' names have no plausible size"
		return false
	}
	e.length = max(e.length, e.symbolNames.End())
	return true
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
	table := v.directory[pe.IMAGE_DIRECTORY_ENTRY_SECURITY]
	if table.Offset < v.sectionsEnd || table.Length > maxCertificates {
		return 0, false
	}
	return table.End(), firstDigest(content.Bytes(table.Offset, int(table.Length))) != nil
}
