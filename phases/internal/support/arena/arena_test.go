package arena

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"sherd/core"
)

func TestTablesAreZeroAndApartWhereverTheyLie(t *testing.T) {
	dir := t.TempDir()
	arenas := map[string]*Arena{"heap": New(dir, 1<<30), "file": New(dir, 20), "no folder": New(filepath.Join(dir, "gone"), 0)}
	for name, a := range arenas {
		var tables [][]uint64
		for i, n := range []int{1, 3, 1000, slabSize/8 + 1, 5} {
			a.Allocate(i)
			table := core.NewTable[uint64](a, n)
			if len(table) != n || slices.Max(table) != 0 {
				t.Fatalf("%s: table %d is not %d zeros", name, i, n)
			}
			table[0] = uint64(i + 1)
			table[n-1] = uint64(i + 1)
			tables = append(tables, table)
		}
		runtime.GC()
		for i, table := range tables {
			if table[0] != uint64(i+1) || table[len(table)-1] != uint64(i+1) {
				t.Errorf("%s: table %d was overwritten", name, i)
			}
		}
		if inFile := a.slab != nil; inFile != (name == "file") {
			t.Errorf("%s: mapped is %v", name, inFile)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
