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
		v.head = bytes.ReplaceAll(v.head, []byte{0}, nil)
	}
	return string(bytes.ToLower(v.head))
}

// rowSums sums up the rows of a table or an index in a way that their order does not change.
type rowSums struct {
	rows int64
	// rowids and each of columns is a sum of hashes that tie a value to its row.
	rowids  uint64
	columns []uint64
}

func (t *rowSums) add(rowid int64, values []value) {
	t.rows++
	t.rowids += hashNumber(float64(rowid), rowid)
	for i, v := range values {
		if i == len(t.columns) {
			t.columns = append(t.columns, 0)
		}
		t.columns[i] += v.hash(rowid)
	}
}

// walkTable walks a table and its indexes. Each column of an index must add up to the same as some column of the
// table, which finds a stale page in either without the need to parse SQL.
func (w *walk) walkTable(table object, indexes []object) {
	var rows rowSums
	narrowest := table.terms
	t := tree{traits: table.traits, keep: keyBytes, visit: func(rowid int64, values []value, furthest uint32) {
		narrowest = min(narrowest, len(values))
		if len(values) > table.terms && table.terms < maxStatement/16 {
			w.blame(furthest, "a row has more columns than its table")
		} else if len(indexes) > 0 {
			rows.add(rowid, values)
		}
	}}
	w.walkTree(&t, table.root, table.furthest)
	slices.Sort(rows.columns)
	for _, index := range indexes {
		var entries rowSums
		i := tree{keep: keyBytes, visit: func(_ int64, values []value, _ uint32) {
			if last := len(values) - 1; last >= 0 {
				entries.add(values[last].integer(), values[:last])
			}
		}}
		i.descending, i.collated = index.descending || table.descending, index.collated || table.collated
		w.walkTree(&i, index.root, index.furthest)
		if w.partial || w.reason != "" || index.partial {
			continue
		}
		// A row that is older than a column takes its default, which only the index spells out.
		unmatched := 0
		if table.defaults {
			unmatched = table.terms - narrowest
		}
		if index.computed || table.computed {
			unmatched = len(entries.columns)
		}
		if i.table || entries.rows != rows.rows || t.table && !entries.agrees(&rows, unmatched) {
			w.blame(max(t.furthest, i.furthest), "an index disagrees with its table")
		}
	}
}

// agrees holds an index against its table, whose columns are sorted, and lets so many of its columns match none there.
func (t *rowSums) agrees(table *rowSums, unmatched int) bool {
	for _, sum := range t.columns {
		if _, found := slices.BinarySearch(table.columns, sum); !found && sum != 0 && sum != table.rowids {
			unmatched--
		}
	}
	return t.rowids == table.rowids && unmatched >= 0
}
