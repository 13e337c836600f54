package runreader

import (
	"io"
	"testing"

	"sherd/core"
)

func TestAReaderKeepsToItsRunAndOutlivesAPanic(t *testing.T) {
	content := core.NewBlockvector(core.MemoryImage("abc-def"), core.Run{Length: 3}, core.Run{Offset: 4, Length: 3})
	r := New(content, core.Run{Offset: 1, Length: 4})
	err := Guard([]*Reader{r}, func() error {
		first, _ := r.ReadByte()
		panic(first)
	})
	if err == nil || r.At() != 2 || r.Left() != 3 {
		t.Errorf("after a panic: %v at %d", err, r.At())
	}
	if rest, err := io.ReadAll(r); err != nil || string(rest) != "cde" {
		t.Errorf("the rest is %q, %v", rest, err)
	}
}
