package sqlite

import "slices"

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
