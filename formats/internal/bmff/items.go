package bmff

import (
	"bytes"
	"errors"

	"sherd/formats/internal/codec"
)

// maxItems bounds the items of a picture, and its properties.
const maxItems = 1 << 16

var errItems = errors.New("the item tables do not agree")

// item is an entry of the iinf box, with the configuration that ipma gives it.
type item struct {
	kind    string
	config  box
	located bool
}

// readItems appends the extents of the items that a meta box lists (section 8.11).
func readItems(meta box, chunks []chunk) ([]chunk, error) {
	items := readItemInfo(meta.find("iinf"))
	pitm := fields{data: meta.find("pitm").data}
	primary := items[pitm.next(2+2*int(pitm.next(4)>>24&1))]
	if !associate(meta.find("iprp"), items) || !pitm.short && primary == nil {
		return nil, errItems
	}
	chunks, err := appendExtents(chunks, meta, items)
	if err == nil && primary != nil && !primary.located && (primary.kind == "hvc1" || primary.kind == "av01") {
		return nil, errItems
	}
	return chunks, err
}

func readItemInfo(iinf box) map[int64]*item {
	items := map[int64]*item{}
	for infe := range iinf.children("") {
		f := fields{data: infe.data}
		version := f.next(4) >> 24
		id, it := f.next(2+2*int(version/3&1)), &item{}
		if protected := f.next(2) != 0; !protected && version >= 2 && len(f.data) >= 4 {
			it.kind = string(f.data[:4])
		}
		if it.kind == "mime" && bytes.HasSuffix(bytes.TrimRight(f.data, "\x00"), []byte("application/rdf+xml")) {
			it.kind = "xml "
		}
		items[id] = it
		if len(items) == maxItems {
			break
		}
	}
	return items
}

// associate gives each item its decoder configuration, and reports whether ipma names only properties that exist.
func associate(iprp box, items map[int64]*item) bool {
	properties := []box{{}}
	for property := range iprp.find("ipco").children("") {
		properties = append(properties, property)
		if len(properties) == maxItems {
			break
		}
	}
	f := fields{data: iprp.find("ipma").data}
	flags := f.next(4)
	idSize, indexSize := 2+2*int(flags>>24&1), 1+int(flags&1)
	for range f.next(4) {
		it := items[f.next(idSize)]
		for range f.next(1) {
			index := f.next(indexSize) &^ (1 << (8*indexSize - 1))
			if index >= int64(len(properties)) {
				return false
			}
			if p := properties[index]; it != nil && (p.is("hvcC") || p.is("avcC") || p.is("jpgC")) {
				it.config = p
			}
		}
		if f.short {
			return false
		}
	}
	return true
}

// appendExtents follows section 8.11.3.
func appendExtents(chunks []chunk, meta box, items map[int64]*item) ([]chunk, error) {
	const inFile, inIdat = 0, 1
	f, inline := fields{data: meta.find("iloc").data}, int64(len(meta.find("idat").data))
	version, sizes := f.next(4)>>24, int(f.next(2))
	offsetSize, lengthSize, baseSize, indexSize := sizes>>12, sizes>>8&15, sizes>>4&15, sizes&15*int(min(version, 1))
	idSize, codecs, extents := 2+2*int(version/2&1), codecCache{}, int64(len(chunks))
	if max(offsetSize, lengthSize, baseSize, indexSize) > 8 {
		return nil, errItems
	}
	for range f.next(idSize) {
		it, method := items[f.next(idSize)], f.optional(version, 2, inFile)&15
		external, base, count := f.next(2) != 0, f.next(baseSize), f.next(2)
		extents += count
		if it == nil || it.located || f.short {
			return nil, errItems
		}
		if extents > maxChunks {
			return nil, errTooManyChunks
		}
		it.located = true
		for range count {
			f.next(indexSize)
			offset, length := base+f.next(offsetSize), f.next(lengthSize)
			if f.short || method == inIdat && offset+length > inline {
				return nil, errItems
			}
			if method == inFile && !external && length > 0 {
				k := chunk{offset: offset, length: length, common: length, codec: codecs.of(it, count), item: true}
				chunks = append(chunks, k)
			}
		}
	}
	return chunks, nil
}

// codecCache shares a codec between the tiles of a picture.
type codecCache map[codecKey]*codec.Codec

type codecKey struct {
	kind   string
	config int64
}

func (c codecCache) of(it *item, extents int64) *codec.Codec {
	key := codecKey{it.kind, it.config.start}
	// An item in several extents, and a JPEG whose tables are kept apart, is no whole sample.
	if extents > 1 || it.config.is("jpgC") || c[key] == nil && len(c) >= maxDescriptions {
		return codec.Opaque
	}
	if c[key] == nil {
		c[key] = codec.New(it.kind, func(string) []byte { return it.config.data })
	}
	return c[key]
}
