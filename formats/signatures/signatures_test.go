package signatures_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	"sherd/fixtures/carvetest"
	_ "sherd/fixtures/seeded"
	"sherd/formats/signatures"
)

func parseOne(t rapid.TB, text string) core.Format {
	formats, err := signatures.Parse(text)
	if err != nil || len(formats) != 1 {
		t.Fatalf("%q: %d formats, %v", text, len(formats), err)
	}
	return formats[0]
}

func TestLinesCarveWhatTheySay(t *testing.T) {
	for _, test := range []struct{ line, disk, want string }{
		{`a y 99 <a> </a>`, "<a>1</a>2</a>", "<a>1</a>"},
		{`a y 99 <a> </a> FORWARD_NEXT`, "<a>1</a>2</a>", "<a>1</a>"},
		{`a y 99 <a> </a> REVERSE`, "<a>1</a>2</a>", "<a>1</a>2</a>"},
		{`a y 12 <a> </a> REVERSE`, "<a>1</a>2</a>", "<a>1</a>"},
		{`a y 99 <a> <a> NEXT`, "<a>12<a>3", "<a>12"},
		{`a y 6 <a> <b> NEXT`, "<a>12<a>3", "<a>12<"},
		{`a y 5 <a>`, "<a>1234", "<a>12"},
		{`a y 7 <a> </a>`, "<a>1</a>", ""},
		{`a y 9:99 <a> </a>`, "<a>1</a>2</a>", "<a>1</a>2</a>"},
		{`a y 99 <a> </a>`, "<A>1</a>", ""},
		{`a n 99 <a> </a>`, "<A>1</A>", "<A>1</A>"},
		{`a n 99 \xe9! $`, "\xc9!1$", ""},
		{`a y 99 ??c ?z`, "\xff\nc1\xfez", "\xff\nc1\xfez"},
		{"wildcard *\na y 99 *? ?", "x?12?", "x?12?"},
		{"wildcard *\na y 99 *? ?", "xy12?", ""},
		{`a y 99 \x4F\123\I\sCCI \r\n\`, "OSI CCI.\r\n.", "OSI CCI.\r\n"},
		{`a y 99 #include #include ASCII`, "#include <x>\n\x01", "#include <x>\n"},
		{`a n 99 /v[0-9]+/ /[^a-z0-9]{2}/ # a remark`, "V12ab\xff\xfec", "V12ab\xff\xfe"},
	} {
		got := carvetest.Carve(t, append([]byte(test.disk), make([]byte, 1024)...), parseOne(t, test.line), 512)
		if len(got[core.Validated]) > 0 || string(bytes.Join(got[core.Promising], nil)) != test.want {
			t.Errorf("%q on %q gave %q, want %q", test.line, test.disk, got, test.want)
		}
	}
}

func TestEachLineIsATypeOfItsOwn(t *testing.T) {
	formats, err := signatures.Parse("# remark\n\n\tPDF y 9 a\npdf y 9 b\nNONE y 9 c\n")
	var got []string
	for _, format := range formats {
		got = append(got, format.Name+" "+format.Extensions[0])
	}
	if want := []string{"sig-pdf PDF", "sig-pdf-2 pdf", "sig-none "}; err != nil || !slices.Equal(got, want) {
		t.Errorf("%q, %v", got, err)
	}
}

func TestABadLineIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"# jpg y 9 a":                         "defines no type",
		"\njpg y 9":                           "line 2: it has 3 columns",
		"../x y 9 a":                          "not fit for a file name",
		"jpg maybe 9 a":                       "write y or n",
		"jpg y 0 a":                           "no size",
		"jpg y 9:3 a":                         "no size",
		"jpg y 9 ??":                          "header is all wildcards",
		"jpg y 9 a /(/":                       "footer is no regular expression",
		"jpg y 9 /a*/":                        "header matches everywhere",
		"jpg y 9 a b BACKWARD":                "unknown keyword",
		"wildcard ab":                         "one character",
		"jpg y 9 " + strings.Repeat("a", 513): "shorten it",
	} {
		if _, err := signatures.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func feed(format core.Format, data []byte, step int64) (verdict core.Verdict) {
	validator, content := format.NewValidator(), core.NewBlockvector(core.MemoryImage(data))
	for verdict.Status == core.NeedsMore {
		content.Append(core.Run{Offset: content.Len(), Length: step})
		if content.Len() == int64(len(data)) {
			content.End()
		}
		validator = validator.Fork()
		verdict = validator.Feed(content)
	}
	return verdict
}

func TestAFooterIsFoundAcrossAnyWindowAndStep(t *testing.T) {
	format := parseOne(t, `a y 1MiB HEAD TA?L`)
	rapid.Check(t, func(t *rapid.T) {
		at := rapid.IntRange(1, 3).Draw(t, "window")<<14 + rapid.IntRange(-8, 8).Draw(t, "shift")
		data := make([]byte, 1<<16)
		copy(data, "HEAD")
		copy(data[at:], "TAIL")
		got := feed(format, data, rapid.Int64Range(100, 40000).Draw(t, "step"))
		if got.Status != core.Complete || got.ValidatesTo != int64(at+4) {
			t.Fatalf("footer at %d: %+v", at, got)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("wildcard *\nhtm n 5:500 <h*\\x6d /e[n]d/ REVERSE\nx y 9 \\001 a NEXT", []byte("<htm end end"))
	f.Fuzz(func(t *testing.T, text string, data []byte) {
		formats, _ := signatures.Parse(text)
		for _, format := range formats {
			whole := feed(format, data, 1<<30)
			longest := min(int64(len(data)), format.MaxSize)
			if whole.ValidatesTo > longest || whole != feed(format, data, 3) || strings.Contains(format.Name, "/") {
				t.Fatalf("%s: %+v", format.Name, whole)
			}
		}
	})
}
