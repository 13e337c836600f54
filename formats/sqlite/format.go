// Package sqlite validates SQLite 3 databases. Section numbers are those of "Database File Format" at sqlite.org.
//
// No checksum covers a database, and a page of another one is as well-formed as its own. So each page must also
// have exactly one use, hold the keys that its place calls for, and agree with the indexes.
package sqlite

import "sherd/core"

const (
	magic   = "SQLite format 3\x00"
	maxSize = 256 << 30
)

// Format declares SQLite to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "sqlite",
		Description: "SQLite 3 databases",
		Extensions:  []string{"sqlite"},
		Checks: "every page has exactly one use; cells fill their pages and records their cells; keys are in order; " +
			"overflow chains, the freelist and pointer maps hold; indexes agree with their tables; text is text",
		Limits: []string{
			"No checksum covers the file: foreign data inside a long value, in a free page or in a page's unused space can " +
				"go unnoticed.",
			"A file is PROMISING if it ends in a sector that nothing checks, such as part of a blob or of a free page. Other " +
				"text can pass for the end of a text value, and zeros for unused space.",
			"A page of an older copy, or of a twin database, is noticed only if its keys or indexed values differ.",
			"Partial indexes, indexed expressions and indexes of WITHOUT ROWID tables are not compared with their tables, " +
				"nor is the order of descending or collated keys checked.",
			"There is no reassembly.",
			"A damaged database comes out whole if its header counts its pages, and most of the last ones are sound.",
			"Journals, write-ahead logs, encrypted databases and space reserved after the last page are not recovered.",
			"A database that was caught in the middle of a write is PROMISING, as is one with over 2^18 tables and indexes.",
			"Checking takes a bit of memory for each page, and most of it is done once the last page is there.",
		},
		MaxSize:        maxSize,
		Headers:        []core.Signature{{Literal: magic}},
		NewValidator:   func() core.Validator { return &validator{} },
		Extent:         measure,
		ContiguousOnly: true,
	}
}
