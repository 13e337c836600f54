package chunked_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/guest"
)

// A toy file is framed as AIFF is. Its FORM chunk holds a NAME, lists, and DATA chunks that end in their CRC.
type toy struct {
	chunked.Walker
	names []string
}

var toyFormat = chunked.Description[*toy]{
	Framing: chunked.Framing{
		HeaderSize: 8,
		ID:         chunked.Field{At: 0, Size: 4},
		Length:     chunked.Field{At: 4, Size: 4},
		BigEndian:  true,
		Padded:     true,
		ListID:     "LIST",
		Valid:      func(c chunked.Chunk) bool { return c.ID[0] >= 'A' && c.ID[0] <= 'Z' },
	},
	Begin: (*toy).begin,
	Rules: []chunked.Rule[*toy]{
		{ID: "NAME", Read: (*toy).readName},
		{ID: "DATA", Read: (*toy).checkData},
		{ID: "LIST", Read: (*toy).enterList, Streamed: true},
		{Read: (*toy).skip},
	},
	End: (*toy).end,
	// Only a CRC ties what follows a join to what comes before it.
	Ties: func(_ *toy, _ core.Content, c chunked.Chunk, join int64) bool {
		return c.ID == "DATA" && join > c.Offset
	},
	Unshare: func(t *toy) { t.names = append([]string(nil), t.names...) },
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

func (t *toy) readName(content core.Content, c chunked.Chunk) bool {
	t.names = append(t.names, string(c.Head(content, 32)))
	return true
}

func (t *toy) checkData(content core.Content, c chunked.Chunk) bool {
	data := c.Head(content, 1<<20)
	if end := len(data) - 4; end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return t.Fail(c.End(), "a DATA chunk fails its CRC")
	}
	return true
}

func (t *toy) enterList(_ core.Content, c chunked.Chunk) bool {
	return t.Enter(c.ID, c.Offset+4, c.End())
}

func (t *toy) skip(_ core.Content, c chunked.Chunk) bool {
	t.Blind = append(t.Blind, c.Run)
	t.OpenEnd = "nothing vouches for the last chunk"
	return true
}

func (t *toy) end(content core.Content) bool {
	t.Note = fmt.Sprint(t.names)
	return t.Close(content, core.ByChecksum)
}

func Example() {
	format := core.Format{NewValidator: chunked.Validator(&toyFormat), Extent: toyFormat.Extent}
	file := "FORM\x00\x00\x00\x1cTOY " + "NAME\x00\x00\x00\x03Ada\x00" + "DATA\x00\x00\x00\x04\x00\x00\x00\x00"
	verdict := format.NewValidator().Feed(guest.Bytes([]byte(file + "and what follows it on the disk")))
	fmt.Println(verdict.Status == core.Complete, verdict.ValidatesTo, verdict.Note)
	// Output: true 36 [Ada]
}
