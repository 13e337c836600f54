package cli

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// A line of the record may never go or change. With -update, new exports are added to it.
func TestTheGoAPIOnlyGrowsOnPurpose(t *testing.T) {
	const record = "testdata/api.txt"
	text, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	promised, exported := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' }), exportedAPI(t)
	for _, line := range promised {
		if !slices.Contains(exported, line) {
			t.Errorf("programs may rely on %s", line)
		}
	}
	for _, line := range exported {
		if !slices.Contains(promised, line) && !*update {
			t.Errorf("%s is new: unexport it, or run `task docs` to promise it for good", line)
		}
	}
	if *update && !t.Failed() {
		if err := os.WriteFile(record, []byte(strings.Join(exported, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func exportedAPI(t *testing.T) (lines []string) {
	err := fs.WalkDir(os.DirFS(".."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") || strings.Contains(name, "/internal/") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.SkipObjectResolution)
		if err != nil || file.Name.Name == "main" {
			return err
		}
		ast.FileExports(file)
		for _, declaration := range file.Decls {
			for _, line := range describeDeclaration(declaration) {
				lines = append(lines, path.Dir(name)+" "+line)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func describeDeclaration(declaration ast.Decl) (lines []string) {
	switch d := declaration.(type) {
	case *ast.FuncDecl:
		if d.Recv == nil {
			return []string{d.Name.Name + " " + types.ExprString(d.Type)}
		}
		if receiver := strings.TrimPrefix(types.ExprString(d.Recv.List[0].Type), "*"); ast.IsExported(receiver) {
			return []string{receiver + "." + d.Name.Name + " " + types.ExprString(d.Type)}
		}
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			switch s := spec.(type) {
			case *ast.ValueSpec:
				for _, name := range s.Names {
					lines = append(lines, name.Name+" "+d.Tok.String())
				}
			case *ast.TypeSpec:
				lines = append(lines, describeType(s)...)
			}
		}
	}
	return lines
}

// describeType gives each field a line, since a struct may gain some. An interface may not.
func describeType(spec *ast.TypeSpec) []string {
	structure, ok := spec.Type.(*ast.StructType)
	if !ok {
		return []string{spec.Name.Name + " " + types.ExprString(spec.Type)}
	}
	lines := []string{spec.Name.Name + " struct"}
	for _, field := range structure.Fields.List {
		if field.Names == nil {
			lines = append(lines, spec.Name.Name+" embeds "+types.ExprString(field.Type))
		}
		for _, name := range field.Names {
			lines = append(lines, spec.Name.Name+"."+name.Name+" "+types.ExprString(field.Type))
		}
	}
	return lines
}
