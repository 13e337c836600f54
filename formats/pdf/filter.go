package pdf

import (
	"slices"
	"strings"

	"sherd/core"
)

// filter checks the data of one stream (7.4).
type filter interface {
	// write takes the next data. If that has a fault, used is how much of it was needed to tell.
	write(from source, data []byte) (used int, fault string)
	progress() progress
	// close ends the data, which includes the line ending before endstream.
	close(from source) result
	fork() filter
}

// source is where undecoded data lies in the file. A filter behind another has none.
type source struct {
	content   core.Content
	start, at int64
}

type progress struct {
	score  float64
	output int64
	// landmarks counts the checks passed that foreign data hardly ever passes.
	landmarks int
	// shortMatches counts the matches that could have been longer. Few encoders write any, and foreign bits make many.
	shortMatches int
	// verbatim says that the next bytes are stored as they are.
	verbatim bool
	// unread counts the bytes that were taken without a look.
	unread int64
}

type grade uint8

const (
	unchecked grade = iota
	textual
	decoded
	summed
)

type result struct {
	grade        grade
	fault, doubt string
	// kept is the start of the decoded data, as much as was asked for.
	kept []byte
	// unread counts the bytes after the end of the coded data.
	unread int64
	// mayEmbed says that unchecked data may be a file of its own.
	mayEmbed bool
	// screened says that foreign data would have been noticed, although the check is too weak to tie a join.
	screened bool
	// text is how many of the first bytes of unchecked data were read as text.
	text int64
}

// keeper holds the first bytes of some output.
type keeper struct {
	limit int
	kept  []byte
}

func (k *keeper) keep(data []byte) {
	k.kept = append(k.kept, data[:min(len(data), k.limit-len(k.kept))]...)
}
func (k keeper) fork() keeper { return keeper{k.limit, slices.Clip(k.kept)} }

func (v *validator) newFilter(dictionary value) filter {
	kind, filters := dictionary.get("/Type"), dictionary.get("/Filter").list()
	var k keeper
	if kind.is("/ObjStm") && dictionary.get("/DecodeParms").first().get("/Predictor").count(1) == 1 {
		k.limit = int(min(dictionary.get("/First").count(0), maxKept))
	}
	switch {
	case v.framingOnly:
		return &opaque{}
	case kind.is("/XRef"): // never encrypted (7.5.8.2)
		return chain(dictionary, filters, keeper{limit: maxKept})
	case dictionary.get("/Length").count(unknown) == 0,
		len(filters) > 0 && filters[0].is("/Crypt"), v.seemsEncrypted && kind.is("/Metadata"): // either may be left plain
		return &opaque{}
	case v.seemsEncrypted:
		return &opaque{expect: random}
	case v.key != nil && (v.key.coversMetadata || !kind.is("/Metadata")):
		return v.key.decrypting(v.current, chain(dictionary, filters, k))
	}
	return chain(dictionary, filters, k)
}

// chain decodes as far as the first filter that can vouch for the data.
func chain(dictionary value, filters []value, k keeper) filter {
	if len(filters) == 0 {
		return newUnfiltered(dictionary, k)
	}
	const maxFilters = 8
	switch name := string(filters[0].text); name {
	case "/FlateDecode", "/Fl":
		if len(filters) > 1 { // its output is still coded
			k.limit = 0
		}
		return newFlate(k)
	case "/DCTDecode", "/DCT":
		return &dct{validator: jpegGuest.NewValidator(), keeper: keeper{limit: maxKept}}
	case "/LZWDecode", "/LZW":
		return newLZW(dictionary.get("/DecodeParms"))
	case "/CCITTFaxDecode":
		return &opaque{expect: notBlank}
	case "/ASCII85Decode", "/A85", "/ASCIIHexDecode", "/AHx":
		if len(filters) <= maxFilters {
			return &asciiFilter{base85: strings.Contains(name, "85"), next: chain(dictionary, filters[1:], k)}
		}
	}
	return &opaque{mayEmbed: filters[0].is("/JPXDecode") || filters[0].reference}
}
