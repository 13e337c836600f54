package partition

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"unicode/utf16"

	"sherd/core"
	"sherd/vecscan"
)

const (
	gptSignature                  = "EFI PART"
	smallestHeader, smallestEntry = 92, 128
	// largestArray and lastLBA bound what a hostile header can ask for. The usual array has 16 KiB.
	largestArray = 1 << 20
	lastLBA      = 1 << 46
)

// readGPT reads the primary table, or else the backup. That lies in the last sector of the disk, which in a padded
// image is not the image's last, but the one where the protective MBR ends.
func readGPT(image core.Image, protectedTo int64) (Table, bool) {
	for _, size := range sectorSizes(image) {
		if table, ok := gptAt(image, 1, size); ok {
			return table, true
		}
	}
	for _, size := range sectorSizes(image) {
		for _, lba := range []int64{image.Size()/size - 1, protectedTo} {
			if table, ok := gptAt(image, lba, size); ok {
				table.warnf("the primary GPT is damaged, so its backup at sector %d is used", lba)
				return table, true
			}
		}
	}
	return Table{}, false
}

// gptAt reads one copy of the table, if both its CRCs hold.
func gptAt(image core.Image, lba, sectorSize int64) (Table, bool) {
	header := slices.Clone(bytesAt(image, lba*sectorSize, sectorSize))
	if header == nil || string(header[:8]) != gptSignature {
		return Table{}, false
	}
	headerSize, headerCRC, myLBA := int64(le.Uint32(header[12:])), le.Uint32(header[16:]), le.Uint64(header[24:])
	clear(header[16:20])
	fits := headerSize >= smallestHeader && headerSize <= sectorSize
	if !fits || crc32.ChecksumIEEE(header[:headerSize]) != headerCRC || myLBA != uint64(lba) {
		return Table{}, false
	}
	arrayLBA, count, size := le.Uint64(header[72:]), uint64(le.Uint32(header[80:])), uint64(le.Uint32(header[84:]))
	if arrayLBA > lastLBA || size < smallestEntry || count*size > largestArray {
		return Table{}, false
	}
	array := bytesAt(image, int64(arrayLBA)*sectorSize, int64(count*size))
	if array == nil || crc32.ChecksumIEEE(array) != le.Uint32(header[88:]) {
		return Table{}, false
	}
	table := Table{Scheme: GPT, SectorSize: sectorSize}
	for i := range count {
		table.addEntry(int(i)+1, array[i*size:][:smallestEntry])
	}
	return table, true
}

func (t *Table) addEntry(number int, entry []byte) {
	kind, first, last := entry[:16], le.Uint64(entry[32:]), le.Uint64(entry[40:])
	switch {
	case vecscan.IsZero(kind):
	case first > last || last > lastLBA:
		t.warnf("partition %d is left out: it claims the sectors from %d to %d", number, first, last)
	default:
		guid := fmt.Sprintf("%08X-%04X-%04X-%X-%X",
			le.Uint32(kind), le.Uint16(kind[4:]), le.Uint16(kind[6:]), kind[8:10], kind[10:])
		t.Partitions = append(t.Partitions, Partition{
			Number: number, Offset: int64(first) * t.SectorSize, Length: int64(last-first+1) * t.SectorSize,
			Type: guid, Name: label(entry[56:]),
		})
	}
}

func label(field []byte) string {
	units := make([]uint16, len(field)/2)
	_, _ = binary.Decode(field, le, units) // they fit the field
	name, _, _ := strings.Cut(string(utf16.Decode(units)), "\x00")
	return name
}
