package pdf

import "strings"

// word is a number or a keyword. The largest real number has 39 digits before its point (Annex C).
type word struct {
	bytes  [63]byte
	length uint8
}

func (w *word) add(b byte) (fits bool) {
	fits = int(w.length) < len(w.bytes)
	if fits {
		w.bytes[w.length] = b
		w.length++
	}
	return fits
}

func (w *word) is(text string) bool { return string(w.bytes[:w.length]) == text }

// classify is lenient with numbers, since writers let through such as 1e-05 and 0.-5.
func (w *word) classify() (kind tokenKind, value int64) {
	const tooLarge = 1 << 56
	kind = integer
	for i, b := range w.bytes[:w.length] {
		switch {
		case isDigit(b) && value < tooLarge:
			value = 10*value + int64(b-'0')
		case isDigit(b) || strings.IndexByte("+-.", b) >= 0 || i > 0 && b|0x20 == 'e':
			kind = number
		default:
			return keyword, 0
		}
	}
	return kind, value
}

const maxDepth = 256

// nesting checks that tokens form arrays and dictionaries (7.3.6, 7.3.7).
type nesting struct {
	depth int
	// dictionaries says of each open level that it is no array.
	dictionaries [maxDepth]bool
	wantsValue   bool
	// integers counts those just read, since two of them and R make a reference.
	integers int
}

func (n *nesting) inDictionary() bool { return n.depth > 0 && n.dictionaries[n.depth-1] }

// take reports whether a token can come next in a value.
func (n *nesting) take(kind tokenKind, text *word) bool {
	integers := n.integers
	n.integers = 0
	if kind == integer {
		n.integers = integers + 1
	}
	if kind == keyword && text.is("R") {
		return integers >= 2
	}
	if n.inDictionary() && !n.wantsValue {
		switch {
		case integers == 2:
			return false
		case kind == dictionaryClose:
			n.depth--
			return true
		}
		n.wantsValue = kind == name
		return kind == name || kind == integer && integers == 1
	}
	n.wantsValue = false
	switch kind {
	case arrayOpen, dictionaryOpen:
		if n.depth == maxDepth {
			return false
		}
		n.dictionaries[n.depth] = kind == dictionaryOpen
		n.depth++
	case arrayClose, dictionaryClose: // readers take a key without a value as null
		matches := n.depth > 0 && n.inDictionary() == (kind == dictionaryClose)
		n.depth--
		return matches
	case keyword:
		return text.is("true") || text.is("false") || text.is("null")
	}
	return true
}
