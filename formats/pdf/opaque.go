package pdf

import (
	"math/bits"
	"strings"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// expectation is what can be said of data that is not decoded.
type expectation uint8

const (
	anything expectation = iota
	// notBlank data has no sector of zeros.
	notBlank
	// random data is encrypted.
	random
	// textIfSoFar is text to its end if it starts as text.
	textIfSoFar
)

// sampleLength is the stretch in which different bytes and control characters are counted.
const sampleLength = 256

// opaque takes data that has no check of its own, and notices only what is plainly of another kind.
type opaque struct {
	expect   expectation
	mayEmbed bool
	keeper
	// size counts the bytes that were looked at, and unread those after them.
	size, unread int64
	zeros        int
	seen         [4]uint64
	text         textState
}

// textState follows just enough of a content stream to know where it may hold binary data.
type textState struct {
	// declared says that the dictionary leaves no doubt about it.
	declared bool
	// markup has neither strings nor inline images.
	markup   bool
	recent   uint32
	parens   int
	escaped  bool
	controls int
}

func newUnfiltered(dictionary value, k keeper) *opaque {
	o := &opaque{keeper: k, expect: textIfSoFar}
	kind := dictionary.get("/Type")
	described := kind.is("/Metadata") || kind.is("/ObjStm") || kind.is("/CMap") || kind.is("/Pattern") ||
		dictionary.get("/Subtype").is("/Form")
	o.text.declared, o.text.markup = described, kind.is("/Metadata")
	if bare := len(dictionary.items) == 2; !bare && !described {
		o.expect = anything
	}
	// Attachments, profiles, fonts and the private data of editors are files, which an image's samples are not.
	o.mayEmbed = !dictionary.has("/Width")
	return o
}

func (o *opaque) write(_ source, data []byte) (used int, fault string) {
	o.keep(data)
	for ; used < len(data) && o.expect != anything; used++ {
		o.size++
		if !o.take(data[used]) {
			return used + 1, "holds data of another kind"
		}
	}
	o.unread += int64(len(data) - used)
	return len(data), ""
}

func (o *opaque) take(b byte) bool {
	o.zeros++
	if b != 0 {
		o.zeros = 0
	}
	if o.zeros >= core.SectorSize || o.expect == textIfSoFar && !o.takeText(b) {
		return false
	}
	o.seen[b/64] |= 1 << (b % 64)
	if o.size%sampleLength != 0 {
		return true
	}
	variety := 0
	for _, word := range o.seen {
		variety += bits.OnesCount64(word)
	}
	clear(o.seen[:])
	return (o.expect != random || variety >= threshold.PDFCipherVariety) &&
		(o.expect != textIfSoFar || variety < threshold.PDFNoiseVariety)
}

func (o *opaque) takeText(b byte) bool {
	t := &o.text
	t.recent = t.recent<<8 | uint32(b)
	if o.size%sampleLength == 0 {
		t.controls = 0
	}
	control := b < ' ' && (b == 0 || classOf[b] != space)
	// XMP starts with a byte-order mark.
	odd := o.size <= threshold.PDFTextBytes && t.parens == 0 &&
		(control || b > '~' && strings.IndexByte(byteOrderMark, b) < 0)
	switch {
	case odd && t.declared:
		return false
	case t.markup && !control:
	case odd, t.parens == 0 && opensInlineImage(t.recent):
		o.expect = anything
	case t.escaped:
		t.escaped = false
	case b == '\\':
		t.escaped = true
	case b == '(':
		t.parens = 1 // without nesting, noise cannot hide in a string for long
	case b == ')':
		t.parens = 0
	case control && t.parens == 0:
		t.controls++
	}
	return t.controls <= threshold.PDFTextControls
}

// opensInlineImage reports that four bytes end in the keyword ID and a space (8.9.7).
func opensInlineImage(recent uint32) bool {
	return recent>>8&0xffff == 'I'<<8|'D' && classOf[byte(recent)] == space && classOf[byte(recent>>24)] != regular
}

func (o *opaque) progress() progress {
	p := progress{unread: o.unread}
	if o.expect == textIfSoFar {
		p.score = sectorScore * float64(o.size) / core.SectorSize
	}
	return p
}

func (o *opaque) close(source) result {
	if o.expect == textIfSoFar {
		return result{grade: textual, kept: o.kept}
	}
	r := result{kept: o.kept, mayEmbed: o.mayEmbed}
	if o.expect == anything {
		r.text = o.size
	}
	return r
}

func (o *opaque) fork() filter {
	fork := *o
	fork.keeper = o.keeper.fork()
	return &fork
}
