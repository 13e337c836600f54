package cli

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"testing"
)

// No linter in golangci-lint has this rule. A header may declare with :=, since that changes nothing outside it.
func TestNoAssignmentHidesInAHeader(t *testing.T) {
	files := token.NewFileSet()
	must(t, filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		must(t, err)
		for _, statement := range hiddenAssignments(file) {
			t.Errorf("%s: give this assignment a line of its own", files.Position(statement.Pos()))
		}
		return nil
	}))
}

func TestHiddenAssignmentsAreFound(t *testing.T) {
	file, err := parser.ParseFile(token.NewFileSet(), "", `package p; func f() {
		if a = 1; b {} else if a += 1; b {}
		switch a++; {}
		switch a = 1; b.(type) {}
		if a := 1; b { a = 2 }
		for a = 0; b; a++ {}
	}`, 0)
	must(t, err)
	if found := hiddenAssignments(file); len(found) != 4 {
		t.Errorf("found %d", len(found))
	}
}

func hiddenAssignments(file *ast.File) (found []ast.Stmt) {
	for node := range ast.Preorder(file) {
		switch node := node.(type) {
		case *ast.IfStmt:
			found = append(found, node.Init)
		case *ast.SwitchStmt:
			found = append(found, node.Init)
		case *ast.TypeSwitchStmt:
			found = append(found, node.Init)
		}
	}
	return slices.DeleteFunc(found, func(statement ast.Stmt) bool {
		assignment, assigns := statement.(*ast.AssignStmt)
		_, counts := statement.(*ast.IncDecStmt)
		return !counts && (!assigns || assignment.Tok == token.DEFINE)
	})
}
