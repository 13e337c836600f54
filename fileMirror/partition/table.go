// Package partition reads MBR and GPT partition tables. A table is evidence like any other: it may be damaged,
// stale or hostile.
package partition

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"sherd/core"
)

// Scheme is the kind of a table.
type Scheme string

// The schemes.
const (
	None Scheme = "none"
	MBR  Scheme = "mbr"
	GPT  Scheme = "gpt"
)

// Table is what an image says about its own layout.
type Table struct {
	Scheme Scheme `json:"scheme"`
	// SectorSize is the unit in which the table counts.
	SectorSize int64 `json:"sector_size,omitempty"`
	// Partitions are in the order of their numbers.
	Partitions []Partition `json:"partitions"`
	// Warnings describe damage to the table. They hold no text from the evidence.
	Warnings []string `json:"warnings,omitempty"`
}

// Partition is one entry of a table. It may reach beyond the image, and overlap others.
type Partition struct {
	// Number is the one that Linux gives it.
	Number int `json:"number"`
	// Offset and Length are in bytes, from the start of the image.
	Offset int64 `json:"offset"`
	Length int64 `json:"length"`
	// Type is two hex digits in an MBR, and a GUID in a GPT.
	Type string `json:"type"`
	// Name is a GPT's label. It is text from the evidence.
	Name string `json:"name,omitempty"`
	// Extended marks a container of logical partitions.
	Extended bool    `json:"extended,omitempty"`
	Content  Content `json:"content,omitempty"`
}

// Run returns the bytes that the table gives to the partition.
func (p Partition) Run() core.Run { return core.Run{Offset: p.Offset, Length: p.Length} }

var le = binary.LittleEndian

// sectorSizes returns the sizes that a table may count in, the likeliest first.
func sectorSizes(image core.Image) []int64 {
	return slices.Compact([]int64{cmp.Or(statedSectorSize(image), 512), 512, 4096})
}

// statedSectorSize returns zero if the image states none, or one that cannot hold a table.
func statedSectorSize(image core.Image) int64 {
	evidence, ok := image.(interface{ SectorSize() int64 })
	if !ok || evidence.SectorSize() < core.SectorSize {
		return 0
	}
	return evidence.SectorSize()
}

// Read returns the table of an image. Where there is none, its scheme is None. If the image has a SectorSize method,
// as evidence does, that size is preferred.
func Read(image core.Image) Table {
	table := readScheme(image)
	for i := range table.Partitions {
		p := &table.Partitions[i]
		if !p.Extended {
			p.Content = contentAt(image, p.Offset)
		}
		if missing := min(p.Run().End()-image.Size(), p.Length); missing > 0 {
			table.warnf("the last %d bytes of partition %d lie beyond the image: the image is cut short, or the table is stale",
				missing, p.Number)
		}
	}
	if table.Partitions == nil {
		table.Partitions = []Partition{}
	}
	return table
}

// readScheme lets the first sector decide, since a GPT's backup often outlives a later MBR or file system.
func readScheme(image core.Image) Table {
	entries := primaryEntries(image)
	guard := slices.IndexFunc(entries, func(e mbrEntry) bool { return e.kind == protectiveType })
	switch {
	case guard >= 0:
		table, ok := readGPT(image, entries[guard].start+entries[guard].sectors-1)
		if !ok {
			table = readMBR(image, slices.Delete(entries, guard, guard+1))
			table.warnf("the MBR announces a GPT, but both copies of that are damaged or missing")
		}
		return table
	case entries == nil && contentAt(image, 0) == "":
		if table, ok := readGPT(image, 0); ok {
			table.warnf("the GPT has no protective MBR, so it may be stale")
			return table
		}
	}
	return readMBR(image, entries)
}

func (t *Table) warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

// bytesAt returns nil unless the image has all of the bytes.
func bytesAt(image core.Image, offset, length int64) []byte {
	if offset < 0 || length <= 0 || offset > image.Size()-length {
		return nil
	}
	return core.Read(image, core.Run{Offset: offset, Length: length})
}

// Content names what a partition holds, by a signature near its start. It is empty if that is unknown.
type Content string

const (
	bitLocker Content = "BitLocker"
	luks      Content = "LUKS"
)

// signatures are tried in order, since BitLocker To Go also looks like FAT.
var signatures = []struct {
	content Content
	at      int64
	magic   string
}{
	{luks, 0, "LUKS\xba\xbe"},
	{bitLocker, 3, "-FVE-FS-"},
	{bitLocker, 424, "\x3b\xd6\x67\x49\x29\x2e\xd8\x4a\x83\x99\xf6\xa3\x39\xe3\xd0\x01"},
	{"NTFS", 3, "NTFS    "},
	{"exFAT", 3, "EXFAT   "},
	{"FAT", 54, "FAT"},
	{"FAT", 82, "FAT32"},
	{"XFS", 0, "XFSB"},
	{"ext", 1080, "\x53\xef"},
}

func contentAt(image core.Image, offset int64) Content {
	for _, s := range signatures {
		if string(bytesAt(image, offset+s.at, int64(len(s.magic)))) == s.magic {
			return s.content
		}
	}
	return ""
}

// Locked returns, for an encrypted partition, an error that says how to unlock it.
func (p Partition) Locked() error {
	kind, locked := map[Content]string{luks: "luks", bitLocker: "bitlk"}[p.Content]
	if !locked {
		return nil
	}
	return fmt.Errorf("partition %d is encrypted with %s, so its files cannot be carved: attach the raw image with "+
		"'losetup --read-only --find --show --offset %d --sizelimit %d IMAGE', unlock that with "+
		"'cryptsetup open --readonly --type %s /dev/loopN clear', and carve /dev/mapper/clear",
		p.Number, p.Content, p.Offset, p.Length, kind)
}
