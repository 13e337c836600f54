package pdf

import (
	"sherd/core"
	"sherd/formats/internal/threshold"
)

type tokenKind uint8

const (
	noToken tokenKind = iota // the input ran out
	badToken
	integer // without a sign or a point
	number
	name
	literalString
	hexString
	keyword
	arrayOpen
	arrayClose
	dictionaryOpen
	dictionaryClose
	eofMarker
)

type token struct {
	kind       tokenKind
	start, end int64
	value      int64 // of an integer
}

type byteClass uint8

const (
	regular byteClass = iota
	space
	delimiter
)

var classOf = [256]byteClass{
	0: space, '\t': space, '\n': space, '\f': space, '\r': space, ' ': space,
	'(': delimiter, ')': delimiter, '<': delimiter, '>': delimiter, '[': delimiter, ']': delimiter,
	'{': delimiter, '}': delimiter, '/': delimiter, '%': delimiter,
}

func isDigit(b byte) bool { return b-'0' <= 9 }
func isHex(b byte) bool   { return isDigit(b) || (b|0x20)-'a' <= 'f'-'a' }

type lexerMode uint8

const (
	inSpace lexerMode = iota
	inWord
	inName
	inComment
	inLiteral
	inEscape
	inHex
	afterLess
	afterGreater
)

const (
	// A string may hold any bytes short of a wiped sector.
	maxZerosInString = core.SectorSize - 1
	maxToken         = 16 << 20
)

// lexer splits bytes into tokens (7.2). It can stop after any byte.
type lexer struct {
	mode          lexerMode
	start         int64
	parens, zeros int
	word          word
}

// next reads data, which starts at a file offset, up to the end of one token.
func (l *lexer) next(data []byte, offset int64) (t token, used int) {
	for i, b := range data {
		at := offset + int64(i)
		if (l.mode == inWord || l.mode == inName) && classOf[b] != regular {
			return l.endWord(at), i
		}
		if b != 0 {
			l.zeros = 0
		} else {
			l.zeros++
			if l.zeros > maxZerosInString || l.zeros > threshold.PDFSpaceZeros && l.mode != inLiteral {
				return token{kind: badToken, start: at, end: at}, i
			}
		}
		var kind tokenKind
		if l.mode == inSpace {
			if classOf[b] == space {
				continue
			}
			l.start = at
			kind = l.begin(b)
		} else {
			kind = l.extend(b)
			if at-l.start > maxToken {
				kind = badToken
			}
		}
		if kind != noToken {
			return token{kind: kind, start: l.start, end: at + 1}, i + 1
		}
	}
	return token{}, len(data)
}

func (l *lexer) begin(b byte) tokenKind {
	switch b {
	case '[':
		return arrayOpen
	case ']':
		return arrayClose
	case ')', '{', '}':
		return badToken
	case '(':
		l.mode, l.parens = inLiteral, 1
	case '<':
		l.mode = afterLess
	case '>':
		l.mode = afterGreater
	case '/':
		l.mode = inName
	case '%':
		l.mode, l.word.length = inComment, 0
	default:
		l.mode, l.word.length = inWord, 0
		l.word.add(b)
	}
	return noToken
}

func (l *lexer) extend(b byte) tokenKind {
	switch l.mode {
	case inWord:
		if !l.word.add(b) {
			return badToken
		}
	case inComment:
		return l.extendComment(b)
	case inLiteral:
		switch b {
		case '\\':
			l.mode = inEscape
		case '(':
			l.parens++
		case ')':
			l.parens--
		}
		if l.parens == 0 {
			return l.finish(literalString)
		}
	case inEscape:
		l.mode = inLiteral
	case afterLess:
		if b == '<' {
			return l.finish(dictionaryOpen)
		}
		l.mode = inHex
		fallthrough
	case inHex:
		if b == '>' {
			return l.finish(hexString)
		}
		if !isHex(b) && classOf[b] != space {
			return badToken
		}
	case afterGreater:
		if b != '>' {
			return badToken
		}
		return l.finish(dictionaryClose)
	}
	return noToken
}

func (l *lexer) extendComment(b byte) tokenKind {
	switch {
	case b == '\n' || b == '\r':
		l.mode = inSpace
	case !l.word.add(b):
	case l.word.is("%EOF"):
		return eofMarker
	case l.word.is("PDF-") && l.start > 0 && l.start%core.SectorSize == 0:
		return badToken // another file starts here
	}
	return noToken
}

func (l *lexer) finish(kind tokenKind) tokenKind {
	l.mode = inSpace
	return kind
}

func (l *lexer) endWord(end int64) token {
	t := token{kind: name, start: l.start, end: end}
	if l.mode == inWord {
		t.kind, t.value = l.word.classify()
	}
	l.mode = inSpace
	return t
}
