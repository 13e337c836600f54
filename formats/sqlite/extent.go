package sqlite

import (
	"sherd/core"
	"sherd/formats/internal/texture"
)

// measure implements core.Format's Extent. The header counts the pages. A database that was cut off counts the same,
// so most of the last pages must be sound, and no other database may start among the pages.
func measure(content core.Content) (length int64, ok bool) {
	const examined = 8
	data := content.Bytes(0, headerSize)
	if data == nil {
		return 0, false
	}
	h, ok := parseHeader(data)
	if !ok || h.pages == 0 || h.end(h.pages) > min(content.Len(), maxSize) {
		return 0, false
	}
	w, balance, wiped := &walk{header: h}, 0, uint32(0)
	for page := h.pages; page > 1 && h.pages-page < examined; page-- {
		data := content.Bytes(h.start(page), h.usable)
		// Free and overflow pages start with a link.
		sound := be.Uint32(data) <= h.pages || w.reserved(page)
		if texture.Blank(data) {
			wiped++
			sound = wiped <= h.freePages
		} else if h.resemblesNode(data) {
			_, sound = w.parseNode(page, data)
		}
		if sound {
			balance++
		} else {
			balance--
		}
	}
	return h.end(h.pages), balance >= 0 && !h.holdsAnother(content)
}

func (h *header) holdsAnother(content core.Content) bool {
	for page := uint32(1); page < h.pages; page++ {
		if string(content.Bytes(h.end(page), len(magic))) == magic {
			return true
		}
	}
	return false
}
