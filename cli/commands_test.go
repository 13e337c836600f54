package cli

import (
	"io"
	"math"
	"os"
	"strings"
	"testing"
)

func TestRangesMayBeOpen(t *testing.T) {
	for text, want := range map[string]rangeFlag{
		"1K-3K": {1024, 2048}, "-1M": {0, 1 << 20}, "2s-": {1024, math.MaxInt64 - 1024}, "3K-1K": {}, "5": {},
	} {
		var got rangeFlag
		if err := got.Set(text); got != want || (err != nil) != (want == rangeFlag{}) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestFragmentThenScore(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("found", 0o700))
	letter := strings.Repeat("Dear examiner, ", 1000)
	for name, text := range map[string]string{
		"t.frg": "OUTPUTFILE: t.img\nFILE: letter.txt\nGAP: 1-2\n", "letter.txt": letter, "found/f1": letter[:9000],
	} {
		must(t, os.WriteFile(name, []byte(text), 0o600))
	}
	for _, step := range []struct {
		args, want string
		fails      bool
	}{
		{"fragment t.frg", "Blocks  6 of 4.0 KiB", false},
		{"fragment t.frg", "replace it with --force", true},
		{"fragment t.frg --force", "t.img.key.json", false},
		{"score t.img.key.json found", "Outputs that match no original: 1", false},
		{"score t.img.key.json found --json", `"layout":"gap","grade":"partial","output":"f1"`, false},
		{"score t.img found", "t.img: not a key", true},
		{"score found t.img.key.json", "give the key first", true},
		{"score t.img.key.json lost", "there is no folder", true},
	} {
		var said strings.Builder
		err := Run(strings.Fields(step.args), &said, io.Discard)
		got := said.String()
		if err != nil {
			got = err.Error()
		}
		if (err != nil) != step.fails || !strings.Contains(got, step.want) {
			t.Errorf("%s: got %q, want %q", step.args, got, step.want)
		}
	}
}
