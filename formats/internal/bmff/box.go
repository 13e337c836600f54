package bmff

import (
	"encoding/binary"
	"iter"
	"strings"
)

const headerSize, largeHeaderSize = 8, 16

// header places a box in the file (section 4.2). With a size of zero, end is start.
type header struct {
	kind             [4]byte
	start, body, end int64
}

func (h header) is(kind string) bool { return string(h.kind[:]) == kind }

// readHeader is false if data is too short for it.
func readHeader(data []byte, at int64) (header, bool) {
	if len(data) < headerSize || u32(data) == 1 && len(data) < largeHeaderSize {
		return header{}, false
	}
	h := header{[4]byte(data[4:]), at, at + headerSize, at + u32(data)}
	if u32(data) == 1 {
		h.body, h.end = at+largeHeaderSize, at+u64(data[headerSize:])
	}
	return h, true
}

// isType reports four printable characters. QuickTime starts some with a copyright sign.
func isType(kind []byte) bool {
	for i, c := range kind {
		if (c < ' ' || c > '~') && (i > 0 || c != 0xa9) {
			return false
		}
	}
	return true
}

// box is a whole box in memory. The zero value stands for one that is not there.
type box struct {
	header
	data []byte
}

// children yields the boxes of a type in the payload, or all for "", up to the first that does not fit.
func (b box) children(kind string) iter.Seq[box] {
	return func(yield func(box) bool) {
		for at := int64(b.preamble(b.data)); at < int64(len(b.data)); {
			h, ok := readHeader(b.data[at:], b.body+at)
			if !ok || h.end < h.body || h.end-b.body > int64(len(b.data)) {
				return
			}
			at = h.end - b.body
			if (kind == "" || h.is(kind)) && !yield(box{h, b.data[h.body-b.body : at]}) {
				return
			}
		}
	}
}

// find returns the first box down a path of types.
func (b box) find(path ...string) box {
	if len(path) == 0 {
		return b
	}
	for child := range b.children(path[0]) {
		return child.find(path[1:]...)
	}
	return box{}
}

// preamble is how many bytes of a container's payload stand before its children.
func (h header) preamble(payload []byte) int {
	switch {
	case h.is("meta") && len(payload) >= 4 && u32(payload) == 0: // QuickTime's has no version
		return 4
	case h.is("stsd"), h.is("iinf") && len(payload) > 0 && payload[0] > 0:
		return 8
	case h.is("iinf"):
		return 6
	}
	return 0
}

// table returns the entries that follow a count at some offset, or is false if they are not all there.
func (b box) table(countAt, stride int) ([]byte, bool) {
	if len(b.data) < countAt+4 {
		return nil, false
	}
	entries, length := b.data[countAt+4:], u32(b.data[countAt:])*int64(stride)
	return entries[:min(length, int64(len(entries)))], length <= int64(len(entries))
}

func u32(data []byte) int64 { return int64(binary.BigEndian.Uint32(data)) }

// u64 saturates far above any true offset, so that sums cannot overflow.
func u64(data []byte) int64 { return int64(min(binary.BigEndian.Uint64(data), 1<<56)) }

// fields reads numbers one after the other. Past the end it reads zeros, and is short.
type fields struct {
	data  []byte
	short bool
}

func (f *fields) next(size int) int64 {
	if size > len(f.data) {
		f.data, f.short = nil, true
		return 0
	}
	var padded [8]byte
	copy(padded[8-size:], f.data[:size])
	f.data = f.data[size:]
	return u64(padded[:])
}

// optional reads a field that is there if a flag is set.
func (f *fields) optional(flag int64, size int, otherwise int64) int64 {
	if flag == 0 {
		return otherwise
	}
	return f.next(size)
}

// typeSet is a set of box types.
type typeSet map[[4]byte]bool

func types(list string) typeSet {
	set := typeSet{}
	for _, kind := range strings.Fields(list) {
		set[[4]byte([]byte(kind))] = true
	}
	return set
}

const (
	containerTypes = "moov trak edts mdia minf dinf stbl mvex moof traf mfra meta iprp ipco udta ilst "
	fragmentTypes  = "moof mfra styp sidx ssix emsg prft "
	trailerTypes   = "free skip wide junk uuid udta meta meco mdat pnot PICT XMP_ sefd mpvd inst "
)

var (
	containers = types(containerTypes)
	// ofFragments may follow a fragmented movie, and trailers any file.
	ofFragments = types(fragmentTypes)
	trailers    = types(trailerTypes)
	known       = types(containerTypes + fragmentTypes + trailerTypes + `mvhd iods tkhd tref tapt elst mdhd hdlr vmhd smhd
		nmhd gmhd dref stsd stts ctts cslg stss stps sdtp stsc stsz stz2 stco co64 sgpd sbgp saiz saio senc mehd trex mfhd
		tfhd tfdt trun tfra mfro keys data pitm iloc iinf iref idat ipma hvcC av1C ispe colr pixi`)
)
