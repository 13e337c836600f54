//go:build !purego

package jpeg

import "golang.org/x/sys/cpu"

func (b *batch) skip(w *window, tables skipTables, wanted uint) {
	if cpu.X86.HasBMI2 {
		skipBMI2(b, w, &tables[0], wanted)
	} else {
		b.skipPortably(w, tables, wanted)
	}
}

// skipBMI2 is skipPortably, whose state the compiler cannot keep in this processor's registers.
//
//go:noescape
func skipBMI2(b *batch, w *window, tables *skipEntry, wanted uint)
