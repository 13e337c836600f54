package cli

import (
	"cmp"
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"sherd/formats"
)

var update = flag.Bool("update", false, "rewrite the generated part of docs/formats.md, and add to testdata/api.txt")

func TestTheFormatsPageMatchesTheDeclarations(t *testing.T) {
	const path, marker = "../docs/formats.md", "<!-- Generated below this line by `task docs`. -->\n\n"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	intro, _, _ := strings.Cut(string(page), marker)
	want := intro + marker + describeFormats(formats.All())
	if *update {
		err = os.WriteFile(path, []byte(want), 0o644)
	} else if string(page) != want {
		t.Error("docs/formats.md is out of date: run `go test ./cli -update`")
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheCommandReferenceHasEveryFlag(t *testing.T) {
	pages := map[string]string{"verify": "reports", "extract": "reports", "blockmap": "hybrid", "mount": "hybrid"}
	for _, command := range newRootCommand().Commands() {
		path := "../docs/" + cmp.Or(pages[command.Name()], "commands") + ".md"
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		command.Flags().VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(string(page), "--"+f.Name) {
				t.Errorf("%s lacks %s --%s", path, command.Name(), f.Name)
			}
		})
	}
}
