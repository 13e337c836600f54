package core

import "unsafe"

// Allocator hands out memory for tables that grow with the image. Beyond a quota it is backed by a file, so that the
// system can page it out.
type Allocator interface {
	// Allocate returns n zero bytes, aligned for any integer. They are valid for as long as the Allocator is reachable.
	Allocate(n int) []byte
}

// Integer is what a table can hold: the garbage collector must not need to look into it.
type Integer interface {
	~uint8 | ~int32 | ~uint32 | ~int64 | ~uint64
}

// NewTable returns a table of n zeros.
func NewTable[T Integer](from Allocator, n int) []T {
	if n == 0 {
		return nil
	}
	var entry T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(from.Allocate(n*int(unsafe.Sizeof(entry)))))), n)
}

// CloneTable returns a table with the same entries.
func CloneTable[T Integer](from Allocator, entries []T) []T {
	table := NewTable[T](from, len(entries))
	copy(table, entries)
	return table
}
