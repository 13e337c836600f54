package cli

import (
	"cmp"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"sherd/core"
	"sherd/formats"
)

var update = flag.Bool("update", false, "rewrite the generated pages of docs, and add to testdata/api.txt")

const generatedBelow = "<!-- Generated below this line by `task docs`. -->\n"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func checkPage(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		must(t, os.WriteFile("../"+path, []byte(want), 0o644))
	} else if page, _ := os.ReadFile("../" + path); string(page) != want {
		t.Errorf("%s is out of date: run `go test ./cli -update`", path)
	}
}

const formatsOpening = "# Formats\n\nEach format declares its own checks and limits, and `sherd formats TYPE` prints them.\n" +
	"[How each format is recovered](formats/README.md) explains the methods.\n\n"

func TestTheFormatsPageMatchesTheDeclarations(t *testing.T) {
	page := formatsOpening + generatedBelow
	for _, format := range formats.All() {
		page += "\n" + describeFormats([]core.Format{format})
		own := "formats/" + format.Name + ".md"
		if _, err := os.Stat("../docs/" + own); err == nil {
			page += fmt.Sprintf("\nHow it works: [%s](%[1]s).\n", own)
		}
	}
	checkPage(t, "docs/formats.md", page)
}

const thresholdsOpening = `# Thresholds

These are the numbers by which sherd decides between VALIDATED and PROMISING, each with its reason or its measurement.
The engine's come first, and then those of the formats. Each is a constant in the file that heads its section, and this
page is made from the comments there. Limits that a specification sets, and those that only bound work, are not listed.
The measurements quoted here were taken once, when each value was chosen. [Performance](performance.md) has the current
figures.

`

func TestTheThresholdsPageMatchesTheConstants(t *testing.T) {
	page := thresholdsOpening + generatedBelow
	for _, folder := range []string{"phases", "formats"} {
		paths, err := filepath.Glob("../" + folder + "/internal/threshold/*.go")
		must(t, err)
		for _, path := range paths {
			if strings.HasSuffix(path, "_test.go") {
				continue
			}
			if section := describeConstants(t, path); section != "" {
				page += fmt.Sprintf("\n## %s\n%s", strings.TrimPrefix(filepath.ToSlash(path), "../"), section)
			}
		}
	}
	checkPage(t, "docs/thresholds.md", page)
}

// describeConstants gives each group of constants in a file its comment, if it has one, and a table.
func describeConstants(t *testing.T, path string) (text string) {
	const tableHead = "\n| name | value | what it decides, and why |\n|---|---|---|\n"
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
	must(t, err)
	for _, declaration := range file.Decls {
		group, ok := declaration.(*ast.GenDecl)
		if !ok || group.Tok != token.CONST {
			continue
		}
		if !group.Lparen.IsValid() {
			group.Specs[0].(*ast.ValueSpec).Doc = group.Doc
		} else if group.Doc != nil {
			text += "\n" + group.Doc.Text()
		}
		if !strings.HasSuffix(text, "|\n") {
			text += tableHead
		}
		for _, spec := range group.Specs {
			text += constantRow(t, path, spec.(*ast.ValueSpec))
		}
	}
	return text
}

func constantRow(t *testing.T, path string, spec *ast.ValueSpec) string {
	var names, values []string
	for _, name := range spec.Names {
		names = append(names, "`"+name.Name+"`")
	}
	for _, value := range spec.Values {
		values = append(values, "`"+types.ExprString(value)+"`")
	}
	comment := strings.Join(strings.Fields(cmp.Or(spec.Doc, spec.Comment).Text()), " ")
	if comment == "" || values == nil {
		t.Errorf("%s: %s needs a value and a comment of its own", path, spec.Names[0])
	}
	cell := strings.NewReplacer("|", `\|`).Replace
	return fmt.Sprintf("| %s | %s | %s |\n", strings.Join(names, ", "), cell(strings.Join(values, ", ")), cell(comment))
}

func TestTheCommandReferenceHasEveryFlag(t *testing.T) {
	pages := map[string]string{
		"verify": "reports", "extract": "reports", "blockmap": "hybrid", "mount": "hybrid", "fragment": "test-images",
	}
	for _, command := range newRootCommand().Commands() {
		path := "../docs/" + cmp.Or(pages[command.Name()], "commands") + ".md"
		page, err := os.ReadFile(path)
		must(t, err)
		command.Flags().VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(string(page), "--"+f.Name) {
				t.Errorf("%s lacks %s --%s", path, command.Name(), f.Name)
			}
		})
	}
}
