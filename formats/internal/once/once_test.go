package once

import (
	"bytes"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
)

type counted struct {
	core.Content
	read int
}

func (c *counted) Bytes(offset int64, n int) []byte {
	c.read += n
	return c.Content.Bytes(offset, n)
}

func TestOverlappingReadsCostTheirBytesOnce(t *testing.T) {
	data := formattest.Noise(1, 3*pieceSize+100)
	original := &counted{Content: core.NewBlockvector(core.MemoryImage(data), core.Run{Length: int64(len(data))})}
	content := Content(original)
	for at := range len(data) - 99 {
		if !bytes.Equal(content.Bytes(int64(at), 100), data[at:][:100]) {
			t.Fatalf("other bytes at %d", at)
		}
	}
	if original.read != len(data) {
		t.Errorf("%d bytes were read of %d", original.read, len(data))
	}
}
