package chunked_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/guest"
)

// A toy file is framed as AIFF is. Its FORM chunk holds a NAME, lists, and DATA chunks that end in their CRC.
type toy struct {
	chunked.Walker
	names string
}

var toyFraming = chunked.Framing{
	HeaderSize: 8,
	Padded:     true,
	Parse:      func(b []byte) (string, int64) { return string(b[:4]), int64(binary.BigEndian.Uint32(b[4:])) },
	Valid:      func(c chunked.Chunk) bool { return c.ID[0] >= 'A' && c.ID[0] <= 'Z' },
}

func (t *toy) Fork() core.Validator {
	fork := *t
	fork.Blind = slices.Clone(t.Blind)
	return &fork
}

func (t *toy) Feed(content core.Content) core.Verdict {
	return t.Walk(content, &toyFraming, t.begin, t.end, t.readChunk)
}

func (t *toy) begin(content core.Content) bool {
	head := content.Bytes(0, 12)
	switch {
	case head == nil:
		return false
	case string(head[:4]) != "FORM" || string(head[8:]) != "TOY ":
		return t.Fail(12, "no toy header")
	}
	t.Promising = true
	return t.Enter("TOY ", 12, 8+int64(binary.BigEndian.Uint32(head[4:])))
}

func (t *toy) readChunk(content core.Content, c chunked.Chunk) bool {
	if c.ID == "LIST" {
		return t.Admit(content, c) && t.Enter(c.ID, c.Offset+4, c.End())
	}
	return t.Take(content, c, t.readData)
}

func (t *toy) readData(content core.Content, c chunked.Chunk) bool {
	switch data := c.Head(content, 1<<20); c.ID {
	case "NAME":
		t.names += string(data)
	case "DATA":
		if end := len(data) - 4; end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
			return t.Fail(c.End(), "a DATA chunk fails its CRC")
		}
	default:
		t.Blind = append(t.Blind, c.Run)
		t.OpenEnd = "nothing vouches for the last chunk"
	}
	return true
}

func (t *toy) end(content core.Content) bool {
	t.Note = t.names
	return t.Close(content, core.ByChecksum)
}

func Example() {
	file := "FORM\x00\x00\x00\x1cTOY " + "NAME\x00\x00\x00\x03Ada\x00" + "DATA\x00\x00\x00\x04\x00\x00\x00\x00"
	verdict := new(toy).Feed(guest.Bytes([]byte(file + "and what follows it on the disk")))
	fmt.Println(verdict.Status == core.Complete, verdict.ValidatesTo, verdict.Note)
	// Output: true 36 Ada
}
