package riff

import (
	"encoding/binary"
	"slices"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func chunk(id, data string) string {
	return id + string(binary.LittleEndian.AppendUint32(nil, uint32(len(data)))) + data
}

func TestChainIsFollowedIntoALongList(t *testing.T) {
	data := chunk("data", string(formattest.Noise(1, 700)))
	for chunks, want := range map[string]bool{data + data + data: true, chunk("LIST", "movi"+data+data+data): true, data: false} {
		file := []byte(chunk("RIFF", "TOY "+chunks))
		ends := func(start []byte) bool {
			disk := guest.Bytes(slices.Concat(start, formattest.Noise(2, 4096)))
			return EndsAsDeclared(disk, core.Run{Offset: HeaderSize, Length: int64(len(file) - HeaderSize)})
		}
		if ends(formattest.Over(file, 600, []byte("damage"))) != want || ends(file[:512]) {
			t.Errorf("a file of %d bytes: want %t if it is damaged, and false if it is cut off", len(file), want)
		}
	}
}
