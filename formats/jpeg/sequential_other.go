//go:build !amd64 || purego

package jpeg

func (b *batch) skip(w *window, tables skipTables, wanted uint) { b.skipPortably(w, tables, wanted) }
