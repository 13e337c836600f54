package cli

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A module holds the declarations of every package. It reads syntax, since a compiler sees the files of only one system.
// Declarations go by full names, as in "{phases/internal/view}.Snapshot".
type module struct {
	// exports are those of the packages that a user can import, by folder.
	exports map[string][]declaration
	types   map[string]declaration
	// members are the fields and methods of each type.
	members map[string][]declaration
}

// A declaration without a name is an embedded field.
type declaration struct {
	name string
	// text is its type, or "const", "var" or "struct".
	text  string
	alias bool
	// parameters are those of a generic receiver, as in "[T]".
	parameters string
}

var fullName = regexp.MustCompile(`\{([\w/]+)\}\.(\w+)`)

func inFolder(dir, name string) string { return "{" + dir + "}." + name }

func isInternal(name string) bool { return strings.Contains(name, "/internal") }

func readModule(t *testing.T, source fs.FS) *module {
	m := &module{map[string][]declaration{}, map[string]declaration{}, map[string][]declaration{}}
	err := fs.WalkDir(source, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		text, err := fs.ReadFile(source, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.SkipObjectResolution)
		if err == nil && file.Name.Name != "main" {
			m.addFile(path.Dir(name), file)
		}
		return err
	})
	must(t, err)
	return m
}

func (m *module) addFile(dir string, file *ast.File) {
	folders := map[string]string{}
	for _, spec := range file.Imports {
		folder, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "sherd/")
		if ours && spec.Name != nil {
			folders[spec.Name.Name] = folder
		} else if ours {
			folders[path.Base(folder)] = folder
		}
	}
	spell := func(e ast.Expr) string {
		qualify(e, dir, folders)
		return types.ExprString(e)
	}
	export := func(d declaration) {
		if ast.IsExported(d.name) && !isInternal(dir) {
			m.exports[dir] = append(m.exports[dir], d)
		}
	}
	for _, top := range file.Decls {
		switch top := top.(type) {
		case *ast.FuncDecl:
			d := declaration{name: top.Name.Name, text: spell(top.Type)}
			if top.Recv == nil {
				export(d)
				continue
			}
			receiver := strings.TrimPrefix(types.ExprString(top.Recv.List[0].Type), "*")
			name, _, _ := strings.Cut(receiver, "[")
			d.parameters = receiver[len(name):]
			m.members[inFolder(dir, name)] = append(m.members[inFolder(dir, name)], d)
		case *ast.GenDecl:
			for _, spec := range top.Specs {
				switch spec := spec.(type) {
				case *ast.ValueSpec:
					for _, name := range spec.Names {
						export(declaration{name: name.Name, text: top.Tok.String()})
					}
				case *ast.TypeSpec:
					export(m.addType(inFolder(dir, spec.Name.Name), spec, spell))
				}
			}
		}
	}
}

// addType makes each field a member, since a struct may gain some. An interface may not, so it is one text.
func (m *module) addType(name string, spec *ast.TypeSpec, spell func(ast.Expr) string) declaration {
	d := declaration{name: spec.Name.Name, text: "struct", alias: spec.Assign.IsValid()}
	switch body := spec.Type.(type) {
	case *ast.StructType:
		for _, field := range body.Fields.List {
			text := spell(field.Type)
			if field.Names == nil {
				m.members[name] = append(m.members[name], declaration{text: text})
			}
			for _, fieldName := range field.Names {
				m.members[name] = append(m.members[name], declaration{name: fieldName.Name, text: text})
			}
		}
	case *ast.InterfaceType:
		body.Methods.List = slices.DeleteFunc(body.Methods.List, func(f *ast.Field) bool {
			_, isUnion := f.Type.(*ast.BinaryExpr)
			return isUnion
		})
		d.text = spell(body)
	default:
		d.text = spell(body)
	}
	m.types[name] = d
	return d
}

// qualify rewrites the names in a type as full names. Those of parameters, fields and other modules stay.
func qualify(root ast.Node, dir string, folders map[string]string) {
	ast.Inspect(root, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Field:
			qualify(node.Type, dir, folders)
			return false
		case *ast.SelectorExpr:
			if pkg, ok := node.X.(*ast.Ident); ok && folders[pkg.Name] != "" {
				pkg.Name = "{" + folders[pkg.Name] + "}"
			}
			return false
		case *ast.Ident:
			if types.Universe.Lookup(node.Name) == nil {
				node.Name = inFolder(dir, node.Name)
			}
		}
		return true
	})
}

// resolve follows aliases of the types that a user cannot name.
func (m *module) resolve(name string) string {
	if d := m.types[name]; d.alias && (isHidden(name) || isHidden(d.text)) {
		return m.resolve(d.text)
	}
	return name
}

func isHidden(name string) bool {
	parts := fullName.FindStringSubmatch(name)
	return parts != nil && parts[0] == name && (isInternal(parts[1]) || !ast.IsExported(parts[2]))
}

// api has a line for all that a user's program can reach. An alias of an internal type stands for that type, unless a
// promised line names the type.
func (m *module) api(promised []string) (lines []string) {
	for dir, exports := range m.exports {
		v := packageView{m, dir, map[string]string{}}
		for _, d := range exports {
			if d.alias && isHidden(d.text) {
				v.aliases[m.resolve(d.text)] = d.name
			}
		}
		for _, d := range exports {
			name := m.resolve(inFolder(dir, d.name))
			line := dir + " " + d.name + " "
			if asWritten := line + v.short(d.text); slices.Contains(promised, asWritten) {
				line = asWritten
			} else if target, isType := m.types[name]; isType {
				line += v.spell(target.text)
			} else {
				line += v.spell(d.text)
			}
			lines = append(lines, line)
			lines = append(lines, v.memberLines(dir+" "+d.name, name, nil)...)
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// A packageView spells types as the users of one package know them.
type packageView struct {
	*module
	dir string
	// aliases gives the public name for a full one.
	aliases map[string]string
}

func (v packageView) spell(text string) string {
	return fullName.ReplaceAllStringFunc(text, func(name string) string {
		return cmp.Or(v.aliases[v.resolve(name)], v.short(name))
	})
}

func (v packageView) short(text string) string {
	return fullName.ReplaceAllStringFunc(text, func(name string) string {
		parts := fullName.FindStringSubmatch(name)
		if parts[1] == v.dir {
			return parts[2]
		}
		return path.Base(parts[1]) + "." + parts[2]
	})
}

// memberLines includes what is promoted from embedded types that have no lines of their own, unless it is shadowed.
func (v packageView) memberLines(owner, name string, shadowed []string) (lines []string) {
	for _, d := range v.members[name] {
		if ast.IsExported(d.name) && !slices.Contains(shadowed, d.name) {
			lines = append(lines, owner+d.parameters+"."+d.name+" "+v.spell(d.text))
		}
	}
	for _, d := range v.members[name] {
		shadowed = append(shadowed, d.name)
	}
	for _, d := range v.members[name] {
		if d.name != "" {
			continue
		}
		embedded, _, _ := strings.Cut(strings.TrimPrefix(d.text, "*"), "[")
		target := v.resolve(embedded)
		isInterface := strings.HasPrefix(v.types[target].text, "interface")
		if ast.IsExported(embedded[strings.LastIndex(embedded, ".")+1:]) || isInterface {
			lines = append(lines, owner+" embeds "+v.spell(d.text))
		}
		if isHidden(target) && v.aliases[target] == "" {
			lines = append(lines, v.memberLines(owner, target, shadowed)...)
		}
	}
	return lines
}
