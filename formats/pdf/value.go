package pdf

import (
	"bytes"
	"encoding/hex"
	"strconv"
	"strings"
)

const (
	// maxDictionary is how much is read of a dictionary whose entries matter.
	maxDictionary = 1 << 20
	// keptDepth reaches a crypt filter's entries. Deeper values are passed over.
	keptDepth = 3
)

// value is a parsed object. The zero value stands for one that is absent.
type value struct {
	kind tokenKind
	// text is the token as written.
	text []byte
	// integer is the value of an integer, or the object number of a reference.
	integer   int64
	reference bool
	// items are an array's elements, or a dictionary's keys and values in turn.
	items []value
}

// parseValue reads the first value in data, and whatever there is of one that is cut short.
func parseValue(data []byte) value {
	p := parser{data: data}
	return p.value(p.next(), 0)
}

type parser struct {
	lexer lexer
	data  []byte
	at    int
}

func (p *parser) next() token {
	t, used := p.lexer.next(p.data[p.at:], int64(p.at))
	p.at += used
	if t.kind == badToken {
		p.at = len(p.data)
	}
	return t
}

func (p *parser) value(t token, depth int) value {
	v := value{kind: t.kind, text: p.data[t.start:t.end], integer: t.value}
	if t.kind != arrayOpen && t.kind != dictionaryOpen {
		return v
	}
	for open := 1; open > 0; {
		t = p.next()
		switch {
		case t.kind == noToken:
			return v
		case t.kind == arrayClose || t.kind == dictionaryClose:
			open--
		case depth == keptDepth:
			if t.kind == arrayOpen || t.kind == dictionaryOpen {
				open++
			}
		case t.kind == keyword && p.lexer.word.is("R") && len(v.items) >= 2:
			v.items = v.items[:len(v.items)-1]
			v.items[len(v.items)-1].reference = true
		default:
			v.items = append(v.items, p.value(t, depth+1))
		}
	}
	return v
}

// get returns a dictionary's entry. The key includes its slash.
func (v value) get(key string) value {
	for i := 0; v.kind == dictionaryOpen && i+1 < len(v.items); i += 2 {
		if v.items[i].is(key) {
			return v.items[i+1]
		}
	}
	return value{}
}

func (v value) has(key string) bool { return v.get(key).kind != noToken }
func (v value) is(text string) bool { return string(v.text) == text }

// count returns a direct integer that is not negative, or else the fallback.
func (v value) count(fallback int64) int64 {
	if v.kind != integer || v.reference {
		return fallback
	}
	return v.integer
}

// list returns an array's elements, or a single value as a list of one.
func (v value) list() []value {
	if v.kind == arrayOpen || v.kind == noToken || v.is("null") {
		return v.items
	}
	return []value{v}
}

func (v value) first() value {
	if list := v.list(); len(list) > 0 {
		return list[0]
	}
	return value{}
}

// bytes decodes a string (7.3.4).
func (v value) bytes() []byte {
	switch v.kind {
	case hexString:
		digits := append(bytes.Join(bytes.Fields(v.text[1:len(v.text)-1]), nil), '0')
		decoded, _ := hex.AppendDecode(nil, digits[:len(digits)&^1]) // a bad digit ends the string
		return decoded
	case literalString:
		return unescape(v.text[1 : len(v.text)-1])
	}
	return nil
}

func unescape(text []byte) (plain []byte) {
	for i := 0; i < len(text); i++ {
		if text[i] != '\\' || i+1 == len(text) {
			plain = append(plain, text[i])
			continue
		}
		i++
		digits := 0
		for digits < 3 && i+digits < len(text) && text[i+digits]-'0' < 8 {
			digits++
		}
		if code, err := strconv.ParseUint(string(text[i:i+digits]), 8, 16); err == nil {
			plain = append(plain, byte(code))
			i += digits - 1
		} else if letter := strings.IndexByte("nrtbf", text[i]); letter >= 0 {
			plain = append(plain, "\n\r\t\b\f"[letter])
		} else if ending := lineEnding(text[i:]); ending > 0 {
			i += ending - 1
		} else {
			plain = append(plain, text[i])
		}
	}
	return plain
}

// lineEnding returns the length of the end-of-line marker at the start of data.
func lineEnding(data []byte) int {
	switch {
	case bytes.HasPrefix(data, []byte("\r\n")):
		return 2
	case len(data) > 0 && (data[0] == '\r' || data[0] == '\n'):
		return 1
	}
	return 0
}
