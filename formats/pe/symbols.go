package pe

import (
	"bytes"
	"slices"

	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const symbolSize = 18

// checkSymbols takes the COFF symbol table, and the longer names that follow it.
func (f *file) checkSymbols() bool {
	const debugSection, auxiliaryCount = -2, 17
	if f.symbols.Offset == 0 {
		return true
	}
	for at := f.symbols.Offset; at < f.symbols.End(); {
		symbol := f.content.Bytes(at, symbolSize)
		at += symbolSize * (1 + int64(symbol[auxiliaryCount]))
		if at > f.symbols.End() || int16(le.Uint16(symbol[12:])) < debugSection || texture.Blank(symbol) {
			return false
		}
		if name := u32(symbol[4:]); u32(symbol) == 0 && name != 0 && name >= f.symbolNames.Length {
			return false
		}
	}
	f.whole.Vouch(f.symbols.Offset, f.symbols.Length+4)
	names := f.Part(f.symbolNames).From(4)
	return names.Len() == 0 || names.Bytes(names.Len()-1, 1)[0] == 0 && names.Inspect(unlikeNames)
}

// unlikeNames judges a piece of a list of strings that each end in NUL.
func unlikeNames(piece []byte) bool {
	return texture.Controls(piece) > bytes.Count(piece, []byte{0}) ||
		bytes.Contains(piece, make([]byte, threshold.PEHeapZeros)) || bytes.IndexByte(piece, '\n') >= 0
}

// checkDebugData holds that a CodeView record, which names the file of symbols, is where the debug directory says.
func (f *file) checkDebugData() bool {
	const codeView, lastKind = 2, 63
	for _, data := range f.debug {
		if data.End() > f.length || data.kind > lastKind {
			return false
		}
		if data.kind == codeView && data.Length >= 4 {
			if !slices.Contains([]string{"RS", "NB", "MT"}, string(f.content.Bytes(data.Offset, 2))) {
				return false
			}
			f.whole.Vouch(data.Offset, 4)
		}
	}
	return true
}
