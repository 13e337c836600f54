package cli

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

// A line of the record may never go or change. With -update, new exports are added to it.
func TestTheGoAPIOnlyGrowsOnPurpose(t *testing.T) {
	const record = "testdata/api.txt"
	text, err := os.ReadFile(record)
	must(t, err)
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	exported := readModule(t, os.DirFS("..")).api(promised)
	for _, line := range promised {
		if !slices.Contains(exported, line) {
			t.Errorf("programs may rely on %s", line)
		}
	}
	for _, line := range exported {
		if !slices.Contains(promised, line) && !*update {
			t.Errorf("%s is new: unexport it, or run `task docs` to promise it for good", line)
		}
	}
	if *update && !t.Failed() {
		must(t, os.WriteFile(record, []byte(strings.Join(exported, "\n")+"\n"), 0o644))
	}
}

func TestTheAPIIsSeenThroughAliasesAndEmbedding(t *testing.T) {
	source := fstest.MapFS{
		"shop/shop.go": {Data: []byte(`package shop
			import inner "sherd/shop/internal/store"
			type (
				Shelf = inner.Rack
				Kind = inner.Kind
				Fault = inner.Fault
				Till struct{ *drawer; Open bool }
				drawer struct{ inner.Lock; Coins, notes int; Open string }
			)
			const Tin = inner.Tin
			func (d *drawer) Count(drawer Kind) {}`)},
		"shop/internal/store/store.go": {Data: []byte(`package store
			import "sherd/shop/internal/goods"
			type (
				Rack struct{ Kinds map[goods.Kind][]Rack; dust int }
				Kind = goods.Kind
				Fault struct{ Why string }
				Lock struct{ Code int }
				Unused struct{ Field int }
			)
			func (r *Rack) Next() *Rack { return r }`)},
		"shop/internal/goods/goods.go": {Data: []byte(`package goods; type Kind string`)},
	}
	want := []string{
		"shop Fault store.Fault",
		"shop Fault.Why string",
		"shop Kind string",
		"shop Shelf struct",
		"shop Shelf.Kinds map[Kind][]Shelf",
		"shop Shelf.Next func() *Shelf",
		"shop Till embeds store.Lock",
		"shop Till struct",
		"shop Till.Code int",
		"shop Till.Coins int",
		"shop Till.Count func(drawer Kind)",
		"shop Till.Open bool",
		"shop Tin const",
	}
	if got := readModule(t, source).api([]string{"shop Fault store.Fault"}); !slices.Equal(got, want) {
		t.Errorf("the API is\n%s", strings.Join(got, "\n"))
	}
}
