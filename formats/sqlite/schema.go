package sqlite

import (
	"bytes"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"
)

const (
	maxObjects = 1 << 18
	// maxStatement is how much of a CREATE statement is read.
	maxStatement = 1 << 20
)

// traits is what a CREATE statement says about the keys. It is found by words, and errs towards checking less.
type traits struct {
	descending, collated bool
	// partial indexes leave rows out, and computed ones hold values that their table need not.
	partial, computed bool
	// defaults stand in for the columns that were added after a row was written.
	defaults bool
	// terms is at least the number of columns.
	terms int
}

// object is a table or an index that has a b-tree (section 2.6).
type object struct {
	traits
	root, furthest uint32
	owner          uint64 // the hash of its table's name
	index          bool
}

func (w *walk) walkSchema() {
	var tables []object
	indexes, count := map[uint64][]object{}, 0
	w.walkTree(&tree{keep: maxStatement, visit: func(_ int64, row []value, furthest uint32) {
		o, ok := w.parseObject(row)
		o.furthest = furthest
		switch {
		case !ok:
			w.blame(furthest, "a row of the schema is malformed")
		case o.root == 0:
		case count == maxObjects:
			w.blame(furthest, "the schema is larger than the limit")
		case o.index:
			indexes[o.owner] = append(indexes[o.owner], o)
			count++
		default:
			tables = append(tables, o)
			count++
		}
	}}, 1, 1)
	for _, table := range tables {
		w.walkTable(table, indexes[table.owner])
		delete(indexes, table.owner)
	}
}

func (w *walk) parseObject(row []value) (o object, ok bool) {
	if len(row) != 5 || row[2].class() != text || row[3].class() > number {
		return o, false
	}
	kind, statement := w.lowered(row[0]), w.lowered(row[4])
	o = object{root: uint32(row[3].integer()), owner: xxh3.HashString(w.lowered(row[2])), index: kind == "index"}
	words := strings.FieldsFunc(statement, func(r rune) bool { return r != '_' && (r < 'a' || r > 'z') })
	says := func(word string) bool { return slices.Contains(words, word) || len(row[4].head) == maxStatement }
	o.traits = traits{
		descending: says("desc"), collated: says("collate"), partial: o.index && says("where"), computed: says("as"),
		defaults: says("default"), terms: strings.Count(statement, ",") + 1,
	}
	if _, columns, _ := strings.Cut(statement, "("); o.index {
		o.computed = !plainNames(columns) ||
			slices.ContainsFunc(strings.Fields("case not is isnull notnull and or like glob in between null true false"), says)
	}
	return o, slices.Contains([]string{"table", "index", "view", "trigger"}, kind) && (statement == "" || says("create"))
}

// plainNames reports that a list of indexed columns holds neither operators nor numbers.
func plainNames(columns string) bool {
	isNumber := func(term string) bool { return strings.IndexAny(strings.TrimSpace(term), ".0123456789") == 0 }
	return !strings.ContainsAny(columns, "(+-*/%|&<>=!~'") && !slices.ContainsFunc(strings.Split(columns, ","), isNumber)
}

// lowered returns text in which ASCII, at least, reads the same in every encoding.
func (w *walk) lowered(v value) string {
	if w.encoding >= utf16le {
		return string(bytes.ToLower(bytes.ReplaceAll(v.head, []byte{0}, nil)))
	}
	return string(bytes.ToLower(v.head))
}
