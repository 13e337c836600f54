package pdf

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

var classOf = func() (table [256]byteClass) {
	for _, b := range []byte("\x00\t\n\f\r ") {
		table[b] = space
	}
	for _, b := range []byte("()<>[]{}/%") {
		table[b] = delimiter
	}
	return table
}()

func isDigit(b byte) bool { return b-'0' <= 9 }
func isHex(b byte) bool   { return isDigit(b) || (b|0x20)-'a' <= 'f'-'a' }
