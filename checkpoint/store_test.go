package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// saveThrice stores the heads 1 to 3, each with a log that is one entry longer and a table of its own.
func saveThrice(t testing.TB) (dir string) {
	dir = t.TempDir()
	store := NewStore(dir)
	must(t, WriteSettings(store, "settings"))
	var log Log[int]
	for head := 1; head <= 3; head++ {
		must(t, Save(store, head, map[string][]*Table{"log": log.Tables([]int{10, 20, 30}[:head]), "own": {NewTable(-head)}}))
	}
	return dir
}

func TestTheNewestSlotIsLoadedWithItsTables(t *testing.T) {
	dir := saveThrice(t)
	found, damaged, err := Load[int](NewStore(dir))
	must(t, err)
	list, err := ReadList[int](found.Tables["log"])
	if err != nil || found.Head != 3 || damaged != nil || !slices.Equal(list, []int{10, 20, 30}) {
		t.Errorf("got %+v, %v, %v, %v", found, list, damaged, err)
	}
	if left, _ := os.ReadDir(filepath.Join(dir, tablesFolder)); len(left) != 5 {
		t.Errorf("%d tables are kept, want the log's three and one for each slot", len(left))
	}
}

func TestAnUnchangedTableIsNotWrittenAgain(t *testing.T) {
	store := NewStore(saveThrice(t))
	found, _, err := Load[int](store)
	must(t, err)
	path := store.tablePath(found.Tables["own"][0].name)
	before, err := os.Stat(path)
	must(t, err)
	must(t, Save(store, 4, map[string][]*Table{"log": found.Tables["log"], "own": {NewTable(-3)}}))
	if after, err := os.Stat(path); err != nil || !os.SameFile(before, after) {
		t.Errorf("the table was replaced: %v", err)
	}
}

func TestAnyDamageToTheNewestSlotFallsBackToTheOther(t *testing.T) {
	dir := saveThrice(t)
	found, _, _ := Load[int](NewStore(dir))
	for _, path := range []string{filepath.Join(dir, "slot-a"), NewStore(dir).tablePath(found.Tables["own"][0].name)} {
		whole, err := os.ReadFile(path)
		must(t, err)
		for i := range whole {
			flipped := slices.Clone(whole)
			flipped[i] ^= 1 << (i % 8)
			for _, data := range [][]byte{flipped, whole[:i]} {
				must(t, os.WriteFile(path, data, 0o600))
				found, damaged, err := Load[int](NewStore(dir))
				if err != nil || found.Head != 2 || !slices.Equal(damaged, []string{"slot-a"}) {
					t.Fatalf("byte %d: got %+v, %v, %v", i, found, damaged, err)
				}
			}
		}
		must(t, os.WriteFile(path, whole, 0o600))
	}
}

func resealed(data []byte) []byte {
	sum := sha256.Sum256(data)
	return append(slices.Clone(data), sum[:]...)
}

func TestANewerVersionIsRefusedByName(t *testing.T) {
	dir := saveThrice(t)
	must(t, os.WriteFile(filepath.Join(dir, "slot-b"), resealed([]byte("sherd checkpoint 7\nanything")), 0o600))
	if _, _, err := Load[int](NewStore(dir)); !errors.Is(err, ErrNewer) || !strings.Contains(err.Error(), "version 7") {
		t.Errorf("got %v", err)
	}
}

func FuzzSlot(f *testing.F) {
	dir := saveThrice(f)
	whole, _ := os.ReadFile(filepath.Join(dir, "slot-a"))
	f.Add(whole[:len(whole)-sha256.Size])
	f.Fuzz(func(t *testing.T, data []byte) {
		body, err := unseal(slotKind, resealed(data))
		if err == nil && !bytes.HasSuffix(data, body) {
			t.Fatal("the body is not from the file")
		}
		if stored, err := Unmarshal[slot[int]](body); err == nil {
			_, _, _ = NewStore(dir).readTables(stored.Tables)
		}
	})
}
