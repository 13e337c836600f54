package sqlite

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

// pageSize is that of the first sample, and of a new database.
const pageSize = 4096

var files = samples.Of("sqlite", 1)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), files) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), files) }

func TestTrueStartOfOtherData(t *testing.T) { formattest.CheckCuts(t, Format(), files) }

func TestAnyPageOfAnotherDatabase(t *testing.T) {
	data, other := files[0].Data, samples.Of("sqlite", 2)[0].Data
	rapid.Check(t, func(t *rapid.T) {
		at := pageSize * rapid.IntRange(1, len(data)/pageSize-1).Draw(t, "page")
		page := other[pageSize*rapid.IntRange(0, len(other)/pageSize-1).Draw(t, "other page"):][:pageSize]
		// Overflow and free pages, which start with a link, say nothing of where they belong.
		spoiled := formattest.Over(data, at, page)
		if data[at] != 0 && !bytes.Equal(spoiled, data) && formattest.Validates(Format(), spoiled) {
			t.Fatal("validated")
		}
	})
}

func TestFaultsAreNamed(t *testing.T) {
	data, mapped := files[0].Data, files[1].Data
	word := func(n uint32) []byte { return be.AppendUint32(nil, n) }
	const tableRoot, trunk = 4096, 3 * 4096
	longer := append(formattest.Over(data, 28, word(uint32(len(data)/4096+1))), make([]byte, 4096)...)
	for reason, spoiled := range map[string][]byte{
		"a page has two uses":                            formattest.Over(data, tableRoot+8, word(2)),
		"a page number is out of range":                  formattest.Over(data, tableRoot+8, word(1<<31)),
		"a page has no use":                              longer,
		"the freelist is not as long as the header says": formattest.Over(data, 36, word(3)),
		"a freelist trunk is malformed":                  formattest.Over(data, trunk+4, word(1<<30)),
		"a pointer map disagrees with a page's use":      formattest.Over(mapped, 1024+5, []byte{byte(asChild)}),
		"a b-tree page is malformed":                     formattest.Over(data, tableRoot+7, []byte{1}),
	} {
		if got := conformance.Validate(Format(), spoiled); got.Status != core.Broken || got.Reason != reason {
			t.Errorf("want %q, got %+v", reason, got)
		}
	}
}

func TestFragmentedDatabaseIsNotValidated(t *testing.T) {
	data, gap := files[0].Data, formattest.Fillers("sqlite", 8192)["noise"]
	got := carvetest.Carve(t, slices.Concat(data[:8*4096], gap, data[8*4096:], files[1].Data), Format(), 4096)
	if len(got[core.Validated]) != 1 || !bytes.Equal(got[core.Validated][0], files[1].Data) || len(got[core.Promising]) != 1 {
		t.Fatalf("%d validated and %d promising", len(got[core.Validated]), len(got[core.Promising]))
	}
}

// The database is a chain of freelist trunks, which steps over the lock-byte page.
func TestOver4GiB(t *testing.T) {
	const pageSize, pages, lockPage, leaves = 1 << 16, 1<<16 + 100, 1<<14 + 1, 16000
	var free []uint32
	for page := uint32(2); page <= pages; page++ {
		if page != lockPage {
			free = append(free, page)
		}
	}
	blank := make([]byte, pageSize)
	first := formattest.Over(formattest.Over(blank, 0, files[0].Data[:headerSize]), headerSize, []byte{tablePage | leafFlag})
	copy(first[16:], []byte{0, 1})
	copy(first[28:], be.AppendUint32(be.AppendUint32(be.AppendUint32(nil, pages), 2), uint32(len(free))))
	written, link := map[int64][]byte{0: first}, make([]byte, 4)
	for group := range slices.Chunk(free, leaves) {
		be.PutUint32(link, group[0])
		list, _ := binary.Append(nil, be, append([]uint32{uint32(len(group) - 1)}, group[1:]...))
		link = formattest.Over(blank, 4, list)
		written[int64(group[0]-1)] = link
	}
	formattest.WantStreamed(t, Format(), formattest.Sparse{Length: pages * pageSize, PageSize: pageSize, Pages: written})
}

// run returns a database after some SQL, with what that printed.
func run(t *testing.T, database []byte, sql string) (after []byte, output string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.db")
	if err := os.WriteFile(path, database, 0o600); err != nil {
		t.Fatal(err)
	}
	printed, err := exec.Command(testenv.Tool(t, "sqlite3", "sqlite3"), path, "PRAGMA synchronous=0;"+sql).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, printed)
	}
	after, err = os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return after, strings.TrimSpace(string(printed))
}

func TestSQLiteAcceptsTheSamples(t *testing.T) {
	for _, file := range files {
		if _, output := run(t, file.Data, "PRAGMA integrity_check"); output != "ok" {
			t.Errorf("%s: %s", file.Name, output)
		}
	}
}

const fill = `CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, b REAL); CREATE INDEX plain ON t(a, b, id);
	WITH RECURSIVE n(i) AS (VALUES(1) UNION ALL SELECT i+1 FROM n WHERE i < 900)
	INSERT INTO t SELECT i, printf('%d é %.*c', i*7919%1000, i%97*(i%31), 'x'), i/2.0 FROM n;`

func TestDatabasesOfSQLite(t *testing.T) {
	const more = `CREATE INDEX down ON t(b DESC); CREATE INDEX folded ON t(a COLLATE NOCASE); CREATE INDEX sum ON t(b+1);
		CREATE INDEX some ON t(b) WHERE b > 9; CREATE TABLE k(a, b, PRIMARY KEY(b, a)) WITHOUT ROWID; CREATE INDEX ka ON k(a);
		INSERT INTO k SELECT a, b FROM t; ALTER TABLE t ADD c DEFAULT 5; CREATE INDEX late ON t(c);
		CREATE TABLE g(a, b AS (a*2)); CREATE INDEX gb ON g(b); INSERT INTO g SELECT id FROM t;
		CREATE VIEW v AS SELECT 1; DELETE FROM t WHERE id%3 = 0 OR id > 700;`
	for _, setting := range []string{
		"page_size=512", "page_size=65536", "auto_vacuum=1", "auto_vacuum=2", "secure_delete=0", "journal_mode=WAL",
		"encoding='UTF-16le'", "encoding='UTF-16be'",
	} {
		data, _ := run(t, nil, fmt.Sprintf("PRAGMA %s; %s %s", setting, fill, more))
		t.Run(setting, func(t *testing.T) { formattest.WantWhole(t, Format(), data, nil) })
	}
}

func TestStalePageDisagreesWithTheIndex(t *testing.T) {
	before, _ := run(t, nil, fill)
	after, _ := run(t, before, "UPDATE t SET b = b+0.25 WHERE id = 401")
	stale := 0
	for at := pageSize; at < len(before); at += pageSize {
		if old := before[at:][:pageSize]; !bytes.Equal(old, after[at:][:pageSize]) {
			stale++
			if formattest.Validates(Format(), formattest.Over(after, at, old)) {
				t.Errorf("validated with the old page at %d", at)
			}
		}
	}
	if stale < 2 || !formattest.Validates(Format(), after) {
		t.Fatalf("%d pages changed, and the database got %+v", stale, conformance.Validate(Format(), after))
	}
}

func TestAValueInTheLastSectorMustShowItsEnd(t *testing.T) {
	store := func(value []byte) []byte {
		data, _ := run(t, nil, fmt.Sprintf("CREATE TABLE t(a); INSERT INTO t VALUES(x'%x')", value))
		return data
	}
	noise := formattest.Noise(1, 8400)
	formattest.WantRefused(t, Format(), store(noise[:2000]), "nothing vouches for the last sector")
	for name, value := range map[string][]byte{"picture": append(noise[:2000:2000], "\xff\xd9"...), "overflowing": noise} {
		data := store(value)
		formattest.WantWhole(t, Format(), data, nil)
		formattest.CheckCuts(t, Format(), []samples.Sample{{Name: name, Data: data}})
	}
}

func TestExtent(t *testing.T) {
	data, sibling := files[0].Data, samples.Of("sqlite", 2)[0].Data
	formattest.WantMeasured(t, Format(), formattest.Over(data, pageSize+7, []byte{1}), sibling)
	formattest.WantMeasured(t, Format(), formattest.Over(data, pageSize, formattest.Noise(1, core.SectorSize)), sibling)
	for _, filler := range formattest.Fillers("sqlite", len(data)) {
		formattest.WantUnmeasured(t, Format(), slices.Concat(data[:3*pageSize], filler))
	}
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
