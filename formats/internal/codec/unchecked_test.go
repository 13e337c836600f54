package codec

import (
	"bytes"
	"strings"
	"testing"
)

func TestOnlyAStretchThatCouldHideABlockIsDoubted(t *testing.T) {
	frame := func(head string, size int) []byte {
		return append([]byte(head), bytes.Repeat([]byte{0x9d}, size-len(head))...)
	}
	for name, c := range map[string]struct {
		codec *Codec
		frame []byte
		// gap is the size of the container's header before each frame.
		gap  int
		want string
	}{
		"small frames with headers between them": {Opaque, frame("", 4000), 8, ""},
		"small frames in a row":                  {Opaque, frame("", 500), 0, "5000 bytes from byte 100 on"},
		"large frames":                           {Opaque, frame("", 5000), 8, "50000 bytes from byte 108 on"},
		"frames with sync words":                 {New(".mp3", nil), frame("\xff\xfb", 1044), 0, ""},
		"frames with a two-bit marker":           {New("vp09", nil), frame("\x86", 1044), 0, "from byte 100 on"},
		"large frames with a start code":         {New("s263", nil), frame("\x00\x00\x80", 5000), 0, "50000 bytes"},
		"text":                                   {New("xml ", nil), bytes.Repeat([]byte("<a/>"), 2000), 0, ""},
	} {
		var u Unchecked
		for i := range 10 {
			s := Sample{Data: c.frame, Offset: int64(100 + c.gap + i*(c.gap+len(c.frame))), Decode: true}
			u.Check(c.codec, &s, nil)
			if s.Fault != "" {
				t.Fatalf("%s: %s", name, s.Fault)
			}
		}
		if got := u.Doubt(); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: want %q, got %q", name, c.want, got)
		}
	}
}
