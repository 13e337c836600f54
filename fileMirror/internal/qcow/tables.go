package qcow

import (
	"iter"
	"math/bits"

	"sherd/core"
)

// The fields of table entries.
const (
	offsetMask     = 1<<56 - 1<<9
	zeroFlag       = 1
	compressedBit  = 62
	l1EntrySize    = 8
	subclusterBits = 5 // a cluster has 32 of them
)

// storage says how a piece of the disk is kept.
type storage int

const (
	unallocated storage = iota // the backing file shows, or else zeros
	zeroed
	plain
	compressed
)

// piece is a part of the disk that is kept in one way.
type piece struct {
	core.Run
	storage storage
	// stored is where in the file its bytes lie, or those of its whole cluster if that is compressed.
	stored core.Run
}

func (h *header) clusterSize() int64 { return 1 << h.ClusterBits }

func (h *header) l2EntrySize() int64 {
	if h.hasSubclusters() {
		return 16
	}
	return 8
}

// bytesPerTable is how much of the disk an L2 table describes.
func (h *header) bytesPerTable() int64 { return h.clusterSize() / h.l2EntrySize() * h.clusterSize() }

// pieces yields the pieces of a run of the disk in order, and ends after an error. It reads only the table entries
// that the run needs, so readers share nothing but the system's cache.
func (m *Image) pieces(run core.Run) iter.Seq2[piece, error] {
	return func(yield func(piece, error) bool) {
		for at := run.Offset; at < run.End(); {
			part := upToBoundary(at, run.End(), m.header.bytesPerTable())
			entries, err := m.readEntries(part)
			if err != nil {
				yield(piece{}, err)
				return
			}
			for at < part.End() {
				next := piece{Run: part, storage: unallocated}
				if entries != nil {
					index := at/m.Unit() - part.Offset/m.Unit()
					entry := entries[index*m.header.l2EntrySize():]
					next, err = m.header.firstPiece(entry, upToBoundary(at, part.End(), m.Unit()))
				}
				if !yield(next, err) || err != nil {
					return
				}
				at = next.End()
			}
		}
	}
}

// upToBoundary returns the run from start to end, or to the next multiple of size if that comes first.
func upToBoundary(start, end, size int64) core.Run {
	return core.Run{Offset: start, Length: min(end-start, size-start%size)}
}

// readEntries returns the L2 entries of a run that lies within one table, or nil if there is no such table.
func (m *Image) readEntries(run core.Run) ([]byte, error) {
	h := &m.header
	link := make([]byte, l1EntrySize)
	if err := read(m.file, link, int64(h.L1Offset)+run.Offset/h.bytesPerTable()*l1EntrySize); err != nil {
		return nil, err
	}
	table := int64(be.Uint64(link) & offsetMask)
	if table == 0 {
		return nil, nil
	}
	if table%m.Unit() != 0 {
		return nil, ErrDamaged
	}
	first, last := run.Offset%h.bytesPerTable()/m.Unit(), (run.End()-1)%h.bytesPerTable()/m.Unit()
	entries := make([]byte, (last-first+1)*h.l2EntrySize())
	return entries, read(m.file, entries, table+first*h.l2EntrySize())
}

// firstPiece returns the piece that starts a run within a cluster, given that cluster's L2 entry.
func (h *header) firstPiece(entry []byte, run core.Run) (piece, error) {
	descriptor := be.Uint64(entry)
	if descriptor>>compressedBit&1 != 0 {
		return piece{run, compressed, h.compressedRun(descriptor)}, nil
	}
	cluster, inside := int64(descriptor&offsetMask), run.Offset%h.clusterSize()
	zero, allocated := descriptor&zeroFlag != 0, cluster != 0
	if h.hasSubclusters() {
		size := h.clusterSize() >> subclusterBits
		zeros, allocations := be.Uint32(entry[8:])>>(inside/size), be.Uint32(entry[12:])>>(inside/size)
		zero, allocated = zeros&1 != 0, allocations&1 != 0
		if allocated && (zero || cluster == 0) {
			return piece{}, ErrDamaged
		}
		run.Length = min(run.Length, int64(min(equalBits(zeros), equalBits(allocations)))*size-inside%size)
	}
	switch {
	case zero:
		return piece{Run: run, storage: zeroed}, nil
	case !allocated:
		return piece{Run: run, storage: unallocated}, nil
	case cluster%h.clusterSize() != 0:
		return piece{}, ErrDamaged
	}
	return piece{run, plain, core.Run{Offset: cluster + inside, Length: run.Length}}, nil
}

// equalBits counts the low bits that equal the lowest.
func equalBits(word uint32) int { return max(bits.TrailingZeros32(word), bits.TrailingZeros32(^word)) }

// compressedRun decodes an offset, and above it the number of further sectors that the data reaches into.
func (h *header) compressedRun(descriptor uint64) core.Run {
	countBits := h.ClusterBits - 8
	offsetBits := compressedBit - countBits
	offset, further := int64(descriptor&(1<<offsetBits-1)), int64(descriptor>>offsetBits&(1<<countBits-1))
	return core.Run{Offset: offset, Length: (further+1)*core.SectorSize - offset%core.SectorSize}
}
