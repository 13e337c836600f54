package dfxml

import (
	"io"
	"slices"
	"strings"
	"testing"

	"sherd/core"
)

func noAccount(func(string, int64) bool) {}

func TestUnreadableRangesAndQuotedWordsAreReported(t *testing.T) {
	var out strings.Builder
	lost := []core.Run{{Offset: 512, Length: 1024}}
	report := Report{Account: noAccount, CommandLine: []string{"sherd", "a b"}, Unreadable: lost}
	if err := report.Write(&out); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`<sherd:unreadable img_offset="512" len="1024"/>`, "sherd 'a b'"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%s is missing from %s", want, &out)
		}
	}
}

func BenchmarkTenThousandFiles(b *testing.B) {
	runs := []core.Run{{Offset: 1 << 30, Length: 1 << 20}}
	file := core.Record{Status: core.Validated, Type: "png", SHA256: strings.Repeat("0", 64), Runs: runs}
	report := Report{Account: noAccount, Files: slices.Repeat([]core.Record{file}, 10000)}
	for b.Loop() {
		if err := report.Write(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}
