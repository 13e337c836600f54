package partition

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/fixtures/testenv"
)

func putEntry(sector []byte, slot int, kind byte, start, sectors uint32) {
	copy(sector[signatureAt:], bootSignature)
	entry := sector[entriesAt+slot*entrySize:]
	entry[4] = kind
	le.PutUint32(entry[8:], start)
	le.PutUint32(entry[12:], sectors)
}

// mbrDisk has partition 1, the extended partition 3, and the logical ones 5 and 6.
func mbrDisk(sectorSize int) []byte {
	disk := make([]byte, 32*sectorSize)
	putEntry(disk, 0, 0x83, 2, 6)
	putEntry(disk, 2, 0x0f, 10, 20)
	putEntry(disk[10*sectorSize:], 0, 0x07, 1, 4)
	putEntry(disk[10*sectorSize:], 1, 0x05, 8, 10)
	putEntry(disk[18*sectorSize:], 0, 0x0c, 2, 8)
	return disk
}

// gptDisk has partition 2, on the sectors from 4 to 9.
func gptDisk(sectorSize int) []byte {
	disk := make([]byte, 16*sectorSize)
	putEntry(disk, 0, protectiveType, 1, 15)
	for lba, arrayLBA := range map[int]int{1: 2, 15: 14} {
		header, entry := disk[lba*sectorSize:], disk[arrayLBA*sectorSize+smallestEntry:]
		entry[0], entry[32], entry[40], entry[56] = 1, 4, 9, 'x'
		copy(header, gptSignature)
		header[12], header[24], header[72], header[80], header[84] = smallestHeader, byte(lba), byte(arrayLBA), 4, smallestEntry
		le.PutUint32(header[88:], crc32.ChecksumIEEE(disk[arrayLBA*sectorSize:][:4*smallestEntry]))
		sealHeader(header)
	}
	return disk
}

func sealHeader(header []byte) {
	clear(header[16:20])
	le.PutUint32(header[16:], crc32.ChecksumIEEE(header[:smallestHeader]))
}

// layout gives each partition as number:start+sectors.
func layout(t Table) string {
	text := fmt.Sprint(t.Scheme, " ", t.SectorSize)
	for _, p := range t.Partitions {
		text += fmt.Sprintf(" %d:%d+%d", p.Number, p.Offset/t.SectorSize, p.Length/t.SectorSize)
	}
	return text
}

func TestDamagedAndMisleadingTables(t *testing.T) {
	const wholeMBR, wholeGPT, none = " 1:2+6 3:10+20 5:11+4 6:20+8", " 2:4+6", "none 0"
	with := func(disk []byte, change func([]byte)) []byte {
		change(disk)
		return disk
	}
	for name, test := range map[string]struct {
		disk          []byte
		want, warning string
	}{
		"MBR":                {mbrDisk(512), "mbr 512" + wholeMBR, ""},
		"MBR, large sectors": {mbrDisk(4096), "mbr 4096" + wholeMBR, ""},
		"GPT":                {gptDisk(512), "gpt 512" + wholeGPT, ""},
		"GPT, large sectors": {gptDisk(4096), "gpt 4096" + wholeGPT, ""},
		"a cut image":        {mbrDisk(512)[:25*512], "mbr 512" + wholeMBR, "beyond the image"},
		"a looped chain": {with(mbrDisk(512), func(d []byte) { putEntry(d[18*512:], 1, 0x05, 0, 20) }),
			"mbr 512" + wholeMBR, "loops"},
		"a bad array": {with(gptDisk(4096), func(d []byte) { d[2*4096+160]++ }), "gpt 4096" + wholeGPT, "backup"},
		"a bad header in a padded image": {
			with(append(gptDisk(512), make([]byte, 5000)...), func(d []byte) { d[512+40]++ }), "gpt 512" + wholeGPT, "backup",
		},
		"a huge array": {with(gptDisk(512), func(d []byte) {
			le.PutUint64(d[512+80:], 1<<64-1)
			sealHeader(d[512:])
		}), "gpt 512" + wholeGPT, "backup"},
		"two bad headers":   {with(gptDisk(512), func(d []byte) { d[512], d[15*512] = 0, 0 }), none, "both copies"},
		"a wiped start":     {with(gptDisk(512), func(d []byte) { clear(d[:2048]) }), "gpt 512" + wholeGPT, "stale"},
		"an MBR over a GPT": {with(gptDisk(512), func(d []byte) { putEntry(d, 0, 0x83, 3, 5) }), "mbr 512 1:3+5", ""},
		"an MBR over a FAT": {with(mbrDisk(512), func(d []byte) { copy(d[54:], "FAT16") }), "mbr 512" + wholeMBR, ""},
		"a FAT that lists self": {with(gptDisk(512), func(d []byte) { putEntry(d, 0, 6, 0, 16); copy(d[54:], "FAT16") }),
			none, ""},
		"NTFS with its messages": {with(mbrDisk(512), func(d []byte) {
			copy(d[3:], "NTFS    ")
			copy(d[430:], "BOOTMGR is compressed\x00\r\nPress Ctrl+Alt+Del to restart\r\n")
		}), none, ""},
		"less than a sector": {[]byte("short"), none, ""},
	} {
		table := Read(core.MemoryImage(test.disk))
		warnings := strings.Join(table.Warnings, "\n")
		if layout(table) != test.want || !strings.Contains(warnings, test.warning) || test.warning == "" && warnings != "" {
			t.Errorf("%s: got %s, with the warnings %q", name, layout(table), warnings)
		}
	}
}

// stating is an image that states its sector size.
type stating struct {
	core.MemoryImage
	size int64
}

func (s stating) SectorSize() int64 { return s.size }

func TestTheStatedSectorSizeCountsUnlessTheDiskContradictsIt(t *testing.T) {
	unknownContent := func(size int) []byte {
		disk := make([]byte, 32*size)
		putEntry(disk, 0, 0x83, 2, 28)
		return disk
	}
	for name, test := range map[string]struct {
		image stating
		want  int64
		warns bool
	}{
		"nothing stated":         {stating{unknownContent(4096), 0}, 512, false},
		"4096 stated":            {stating{unknownContent(4096), 4096}, 4096, false},
		"2048 stated":            {stating{unknownContent(2048), 2048}, 2048, false},
		"a GPT of 2048":          {stating{gptDisk(2048), 2048}, 2048, false},
		"too small for a table":  {stating{gptDisk(512), 4}, 512, false},
		"out of its enclosure":   {stating{mbrDisk(4096), 512}, 4096, true},
		"in another's enclosure": {stating{unknownContent(512), 4096}, 512, true},
	} {
		if table := Read(test.image); table.SectorSize != test.want || (table.Warnings != nil) != test.warns {
			t.Errorf("%s: got %+v", name, table)
		}
	}
}

func TestNoiseIsNoTable(t *testing.T) {
	for disk := range slices.Chunk(seeded.Noise(0, 5000*2048), 2048) {
		copy(disk[signatureAt:], bootSignature)
		if table := Read(core.MemoryImage(disk)); table.Scheme != None {
			t.Fatalf("got %+v", table)
		}
	}
}

func TestTablesReadAsSfdiskWroteThem(t *testing.T) {
	sfdisk := testenv.Tool(t, "sfdisk", "fdisk")
	for _, script := range []string{
		"label: dos\n63,1000,c,*\n2048,12000,5\n4096,500,83\n8192,77,7\n12288,900,82\n",
		"label: gpt\ndisk1 : start=2048,size=99,name=\"Büro\"\ndisk7 : start=4099,size=3000,type=U\n",
	} {
		dir := t.TempDir()
		run := func(args ...string) []byte {
			cmd := exec.Command(sfdisk, args...)
			cmd.Dir, cmd.Stdin = dir, strings.NewReader(script)
			out, err := cmd.Output()
			must(t, err)
			return out
		}
		must(t, os.WriteFile(filepath.Join(dir, "disk"), make([]byte, 8<<20), 0o600))
		run("--no-reread", "--no-tell-kernel", "disk")
		var listing struct {
			PartitionTable struct{ Partitions []listed }
		}
		must(t, json.Unmarshal(run("--json", "disk"), &listing))
		disk, err := os.ReadFile(filepath.Join(dir, "disk"))
		must(t, err)
		var got []listed
		for _, p := range Read(core.MemoryImage(disk)).Partitions {
			got = append(got, listed{fmt.Sprint("disk", p.Number), strings.TrimPrefix(p.Type, "0"), p.Name,
				p.Offset / 512, p.Length / 512})
		}
		want := listing.PartitionTable.Partitions
		for i := range want {
			want[i].Type = strings.TrimPrefix(want[i].Type, "0")
		}
		if len(got) < 2 || !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

// listed is a partition in sfdisk's JSON.
type listed struct {
	Node, Type, Name string
	Start, Size      int64
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(mbrDisk(512))
	f.Add(gptDisk(512))
	f.Fuzz(func(t *testing.T, disk []byte) {
		// With the CRCs made right, changes reach the code behind them.
		disk = slices.Clone(disk)
		if len(disk) >= 3*512 {
			le.PutUint32(disk[512+88:], crc32.ChecksumIEEE(disk[2*512:3*512]))
			sealHeader(disk[512:])
		}
		last := 0
		for _, p := range Read(core.MemoryImage(disk)).Partitions {
			if p.Number <= last || p.Offset < 0 || p.Length <= 0 || p.Run().End() < 0 {
				t.Fatalf("got %+v after number %d", p, last)
			}
			last = p.Number
		}
	})
}
