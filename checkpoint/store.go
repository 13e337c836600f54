package checkpoint

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"sherd/checkpoint/failpoint"
)

const (
	settingsKind, slotKind = "settings", "checkpoint"
	tablesFolder           = "tables"
)

var slotNames = [2]string{"slot-a", "slot-b"}

// Store is a checkpoint folder: the settings, two slots that take turns, and the tables that the slots name.
// It is not safe for concurrent use.
type Store struct {
	dir      string
	sequence uint64
	// newest is the slot that must survive the next Save, and held what each slot names.
	newest int
	held   [2]map[string]bool
}

// Checkpoint is the state of a run: a small head, and named lists of tables.
type Checkpoint[Head any] struct {
	Sequence uint64
	Time     time.Time
	Head     Head
	Tables   map[string][]*Table
}

type slot[Head any] struct {
	Sequence uint64              `cbor:"sequence"`
	Time     time.Time           `cbor:"time"`
	Head     Head                `cbor:"head"`
	Tables   map[string][]string `cbor:"tables"`
}

// NewStore returns the store in a folder, which need not exist yet.
func NewStore(dir string) *Store { return &Store{dir: dir, newest: 1} }

// WriteSettings stores what a run needs to start over.
func WriteSettings[T any](s *Store, settings T) error {
	data, err := seal(settingsKind, settings)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Join(s.dir, tablesFolder), 0o700); err != nil {
		return err
	}
	if err := replace(filepath.Join(s.dir, settingsKind), settingsKind, data); err != nil {
		return err
	}
	return SyncFolder(s.dir)
}

// ReadSettings returns what WriteSettings stored.
func ReadSettings[T any](s *Store) (T, error) {
	return readSealed[T](filepath.Join(s.dir, settingsKind), settingsKind)
}

// Save writes the new tables, then the older slot, and then removes the tables that neither slot names.
func Save[Head any](s *Store, head Head, tables map[string][]*Table) error {
	next := slot[Head]{Sequence: s.sequence + 1, Time: time.Now().UTC(), Head: head, Tables: map[string][]string{}}
	held := map[string]bool{}
	for list, parts := range tables {
		for _, t := range parts {
			if err := s.storeTable(t, held); err != nil {
				return err
			}
			next.Tables[list] = append(next.Tables[list], t.name)
		}
	}
	data, err := seal(slotKind, next)
	if err != nil {
		return err
	}
	target := 1 - s.newest
	if err := SyncFolder(s.tablePath("")); err != nil {
		return err
	}
	if err := replace(filepath.Join(s.dir, slotNames[target]), "slot", data); err != nil {
		return err
	}
	if err := SyncFolder(s.dir); err != nil {
		return err
	}
	s.sequence, s.newest, s.held[target] = next.Sequence, target, held
	for _, parts := range tables {
		for _, t := range parts {
			t.encode = nil
		}
	}
	if err := failpoint.Reach("sweep"); err != nil {
		return err
	}
	s.sweep()
	return nil
}

func (s *Store) tablePath(name string) string { return filepath.Join(s.dir, tablesFolder, name) }

func (s *Store) storeTable(t *Table, held map[string]bool) error {
	if t.encode != nil {
		data, err := t.encode()
		if err != nil {
			return err
		}
		t.name = tableName(data)
		if !held[t.name] && !s.held[0][t.name] && !s.held[1][t.name] {
			if err := replace(s.tablePath(t.name), tableKind, data); err != nil {
				return err
			}
		}
	}
	held[t.name] = true
	return nil
}

// sweep ignores errors: a table that stays costs only space, and goes with the next sweep.
func (s *Store) sweep() {
	entries, _ := os.ReadDir(s.tablePath(""))
	for _, entry := range entries {
		if name := entry.Name(); !s.held[0][name] && !s.held[1][name] {
			_ = os.Remove(s.tablePath(name))
		}
	}
}

// Load returns the newest checkpoint that is whole, or nil if there is none, and the names of the damaged slots.
func Load[Head any](s *Store) (found *Checkpoint[Head], damaged []string, err error) {
	var slots [2]slot[Head]
	var order []int
	for i, name := range slotNames {
		slots[i], err = readSealed[slot[Head]](filepath.Join(s.dir, name), slotKind)
		switch {
		case err == nil:
			order = append(order, i)
			s.sequence = max(s.sequence, slots[i].Sequence)
		case errors.Is(err, ErrDamaged):
			damaged = append(damaged, name)
		case !errors.Is(err, fs.ErrNotExist):
			return nil, nil, err
		}
	}
	if len(order) == 2 && slots[1].Sequence > slots[0].Sequence {
		slices.Reverse(order)
	}
	for _, i := range order {
		tables, held, err := s.readTables(slots[i].Tables)
		if errors.Is(err, ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
			damaged = append(damaged, slotNames[i])
			continue
		} else if err != nil {
			return nil, nil, err
		}
		s.newest, s.held[i] = i, held
		return &Checkpoint[Head]{slots[i].Sequence, slots[i].Time, slots[i].Head, tables}, damaged, nil
	}
	return nil, damaged, nil
}

func (s *Store) readTables(names map[string][]string) (map[string][]*Table, map[string]bool, error) {
	tables, held := map[string][]*Table{}, map[string]bool{}
	room := 16 << 20 // the bytes that are kept; further tables are read again, one at a time
	for list, parts := range names {
		for _, name := range parts {
			path := s.tablePath(filepath.Base(name))
			data, err := os.ReadFile(path)
			if err != nil {
				return nil, nil, err
			}
			body, err := unseal(tableKind, data)
			if err != nil {
				return nil, nil, err
			}
			if tableName(data) != name {
				return nil, nil, fmt.Errorf("table %s: %w", name, ErrDamaged)
			}
			room -= len(body)
			if room < 0 {
				body = nil
			}
			tables[list] = append(tables[list], &Table{name: name, path: path, body: body})
			held[name] = true
		}
	}
	return tables, held, nil
}
