package jpeg

import (
	"bytes"
	"regexp"
	"strconv"

	"sherd/formats/internal/threshold"
)

var (
	// containerItem starts an item of the directory that Motion Photo 1.0 and Ultra HDR define.
	containerItem = regexp.MustCompile(`<\w*Container:Item\b`)
	// itemProperty matches a property of an item, written as an attribute or as an element.
	itemProperty = regexp.MustCompile(`Item:(Mime|Length|Padding)\s*(?:=\s*["']|>)([\w/+.-]+)`)
	// microVideoOffset, in the older kind of motion photo, counts back from the end, so it is the video's length.
	microVideoOffset = regexp.MustCompile(`^MicroVideoOffset\s*(?:=\s*["']|>)(\d+)`)
)

// readXMP finds the items that an XMP packet declares to follow the primary picture.
func (m *metadata) readXMP(packet []byte) remarks {
	if i := bytes.Index(packet, []byte("Container:Directory")); i >= 0 {
		m.items = containerItems(string(packet[i:]))
	}
	if i := bytes.Index(packet, []byte("MicroVideoOffset")); i >= 0 && m.items == nil {
		if match := microVideoOffset.FindSubmatch(packet[i:]); match != nil && byteCount(string(match[1])) > 0 {
			m.items = []part{{kind: videoPart, length: byteCount(string(match[1]))}}
		}
	}
	return checkText(packet)
}

func containerItems(directory string) (items []part) {
	var padding int64
	for i, text := range containerItem.Split(directory, -1)[1:] {
		properties := map[string]string{}
		for _, match := range itemProperty.FindAllStringSubmatch(text, -1) {
			properties[match[1]] = match[2]
		}
		item := part{kind: otherPart, padding: padding, length: byteCount(properties["Length"])}
		switch properties["Mime"] {
		case "image/jpeg":
			item.kind = picturePart
		case "video/mp4", "video/quicktime":
			item.kind = videoPart
		}
		// The first item is the primary picture, and one without a length shares the bytes of another.
		if i > 0 && item.length > 0 {
			items = append(items, item)
		}
		padding = byteCount(properties["Padding"])
	}
	return items
}

// byteCount returns the value of a decimal property, or 0.
func byteCount(text string) int64 {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return 0
	}
	return int64(n)
}

// checkText looks for a foreign sector in XML, which may hold no control characters. Writers do leave a few, and
// some fill the end of the segment with zeros.
func checkText(text []byte) remarks {
	controls := 0
	for _, b := range bytes.TrimRight(text, "\x00") {
		if b < ' ' && b != '\t' && b != '\n' && b != '\r' {
			controls++
		}
	}
	if controls > threshold.JPEGControlBytes {
		return brokenXMP
	}
	return 0
}
