package png

import (
	"slices"
	"testing"

	"sherd/core"
	"sherd/formats/internal/chunked"
)

func TestJoinThatASiblingWouldPassIsDoubted(t *testing.T) {
	const headerEnd = len(signature) + 25
	part := func(kind string, data []byte) []byte { return []byte(chunk(kind, string(data))) }
	plain := named("one-idat").Data
	image, end := plain[headerEnd:len(plain)-len(footer)], []byte(footer)
	date, profile := part("tEXt", []byte("Creation Time\x00Monday")), part("iCCP", image[100:900])
	for name, test := range map[string]struct {
		before, after [][]byte
		into          int // how far into the chunks after it the join lies
		tied          bool
	}{
		"in a profile after a date":      {[][]byte{date}, [][]byte{profile, image, end}, 500, false},
		"between a date and the image":   {[][]byte{date}, [][]byte{image, end}, 0, false},
		"in the zlib header":             {[][]byte{date}, [][]byte{image, end}, 9, false},
		"between the image and a date":   {[][]byte{image}, [][]byte{date, end}, 0, false},
		"in the keyword of a later date": {[][]byte{image}, [][]byte{date, end}, 15, false},
		"in a profile, before any date":  {nil, [][]byte{profile, date, image, end}, 500, true},
		"in the date itself":             {[][]byte{profile}, [][]byte{date, image, end}, 26, true},
		"in the image":                   {[][]byte{date}, [][]byte{image, end}, 500, true},
		"in compressed data":             {[][]byte{image}, [][]byte{part("prVt", image[1000:3000]), end}, 1000, true},
		"in IEND":                        {[][]byte{date, image}, [][]byte{end}, 6, true},
	} {
		head := slices.Concat(plain[:headerEnd], slices.Concat(test.before...))
		data, join := slices.Concat(head, slices.Concat(test.after...)), int64(len(head)+test.into)
		content := core.NewBlockvector(core.MemoryImage(slices.Concat(data, data)),
			core.Run{Length: join}, core.Run{Offset: int64(len(data)) + join, Length: int64(len(data))})
		doubt, confirmed := chunked.Untied(core.Verdict{Status: core.Complete}, join).Doubt, join
		if test.tied {
			doubt, confirmed = "", int64(len(data))
		}
		got := Format().NewValidator().Feed(content)
		if got.Status != core.Complete || got.Doubt != doubt || got.Confirmed != confirmed {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
