package partition

import (
	"fmt"
	"slices"

	"sherd/core"
)

const (
	entriesAt, entrySize, signatureAt = 446, 16, 510
	bootSignature                     = "\x55\xaa"
	protectiveType                    = 0xee
	firstLogical                      = 5
	// longestChain bounds the extended boot records that are followed. Linux stops at 256 partitions.
	longestChain = 256
)

// mbrEntry is a used slot of a master or extended boot record.
type mbrEntry struct {
	slot           int
	status, kind   byte
	start, sectors int64
}

func (e mbrEntry) extended() bool { return e.kind == 0x05 || e.kind == 0x0f || e.kind == 0x85 }

func (e mbrEntry) partition(number int, base, sectorSize int64) Partition {
	return Partition{
		Number: number, Offset: (base + e.start) * sectorSize, Length: e.sectors * sectorSize,
		Type: fmt.Sprintf("%02x", e.kind), Extended: e.extended(),
	}
}

func bootRecord(image core.Image, offset int64) (entries []mbrEntry, ok bool) {
	sector := bytesAt(image, offset, core.SectorSize)
	if sector == nil || string(sector[signatureAt:]) != bootSignature {
		return nil, false
	}
	for slot := range 4 {
		raw := sector[entriesAt+slot*entrySize:]
		if e := (mbrEntry{slot, raw[0], raw[4], int64(le.Uint32(raw[8:])), int64(le.Uint32(raw[12:]))}); e.sectors > 0 {
			entries = append(entries, e)
		}
	}
	return entries, true
}

// primaryEntries returns nil if the first sector is no MBR. A file system's boot sector has the same signature, and
// may hold code, text or an entry for itself there. But partitioning tools also leave an old boot sector's fields in
// place, so those alone do not rule out a table.
func primaryEntries(image core.Image) []mbrEntry {
	entries, _ := bootRecord(image, 0)
	sectors := image.Size() / core.SectorSize
	volume := contentAt(image, 0) != ""
	illegal := func(e mbrEntry) bool {
		misfit := e.start == 0 || e.kind == 0 || e.start+e.sectors > sectors && e.kind != protectiveType
		return e.status&0x7f != 0 || volume && misfit
	}
	inside := func(e mbrEntry) bool { return e.start < sectors }
	if slices.ContainsFunc(entries, illegal) || !slices.ContainsFunc(entries, inside) {
		return nil
	}
	return entries
}

func readMBR(image core.Image, entries []mbrEntry) Table {
	if len(entries) == 0 {
		return Table{Scheme: None}
	}
	table := Table{Scheme: MBR, SectorSize: mbrSectorSize(image, entries)}
	if stated := statedSectorSize(image); stated != 0 && stated != table.SectorSize {
		table.warnf("the evidence states sectors of %d bytes, but the MBR fits sectors of %d better, and is read so",
			stated, table.SectorSize)
	}
	for _, e := range entries {
		table.Partitions = append(table.Partitions, e.partition(e.slot+1, 0, table.SectorSize))
	}
	for _, e := range entries {
		if e.extended() {
			table.addLogical(image, e)
		}
	}
	return table
}

// mbrSectorSize chooses the size by which most entries point at something known, then one by which all lie on the disk,
// and then the stated one. An MBR does not record its size, and the stated one can mislead: a USB enclosure may show a
// disk with other sectors than it was partitioned with.
func mbrSectorSize(image core.Image, entries []mbrEntry) int64 {
	score := func(size int64) int {
		hits, fits := 0, 1
		for _, e := range entries {
			if _, signed := bootRecord(image, e.start*size); signed || contentAt(image, e.start*size) != "" {
				hits++
			}
			if (e.start+e.sectors)*size > image.Size() {
				fits = 0
			}
		}
		return 2*hits + fits
	}
	return slices.MaxFunc(sectorSizes(image), func(a, b int64) int { return score(a) - score(b) })
}

// addLogical follows a chain of extended boot records. A partition counts from its own record, and a link from the
// start of the extended partition.
func (t *Table) addLogical(image core.Image, extended mbrEntry) {
	seen := map[int64]bool{0: true}
	for at := extended.start; ; {
		entries, ok := bootRecord(image, at*t.SectorSize)
		if !ok || seen[at] || len(seen) > longestChain {
			t.warnf("the chain of logical partitions breaks off or loops at sector %d: some may be missing", at)
			return
		}
		seen[at] = true
		for _, e := range entries {
			// The last two slots often hold garbage.
			if !e.extended() && (e.slot < 2 || at+e.start+e.sectors <= extended.start+extended.sectors) {
				number := max(firstLogical, t.Partitions[len(t.Partitions)-1].Number+1)
				t.Partitions = append(t.Partitions, e.partition(number, at, t.SectorSize))
			}
		}
		link := slices.IndexFunc(entries, mbrEntry.extended)
		if link < 0 {
			return
		}
		at = extended.start + entries[link].start
	}
}
