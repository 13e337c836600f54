package fileMirror

import (
	"os"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fileMirror/partition"
)

// segmentOfDisk is what ewfacquire puts in a segment of 1 MiB: 31 chunks.
const segmentOfDisk = 31 << 15

func TestACutOffE01SegmentCostsOnlyItsOwnSectors(t *testing.T) {
	disk := rawDisk(t)
	runTool(t, "ewf-tools", "ewfacquire -u -q -t disk -c none -S 1MiB disk.raw")
	if err := os.Truncate("disk.E02", 5000); err != nil {
		t.Fatal(err)
	}
	e := openEvidence(t, "disk.E01", Options{})
	expectDisk(t, e, disk, core.Run{Offset: segmentOfDisk, Length: segmentOfDisk})
	if !strings.Contains(e.Warning(), "disk.E02") {
		t.Errorf("the warning is %q", e.Warning())
	}
}

func TestTheLogOfEwfrecoverMarksWhatItCouldNotRestore(t *testing.T) {
	disk := rawDisk(t)
	runTool(t, "ewf-tools", "ewfacquire -u -q -t disk -c none -S 1MiB disk.raw")
	first, _ := os.ReadFile("disk.E01")
	first[3<<15+5000]++
	saveAs(t, "disk.E01", first)
	if err := os.Truncate("disk.E03", 5000); err != nil {
		t.Fatal(err)
	}
	runTool(t, "ewf-tools", "ewfrecover -q -l log -t recovered disk.E01 disk.E02 disk.E03")
	e := openEvidence(t, "recovered.E01", Options{RescueMap: "log"})
	tail := core.Run{Offset: 2 * segmentOfDisk, Length: e.Size() - 2*segmentOfDisk}
	expectDisk(t, e, disk, core.Run{Offset: 3 << 15, Length: 1 << 15}, tail)

	expectRefusal(t, "disk.E01", Options{RescueMap: "log"}, "lacks the MD5")
	expectRefusal(t, "disk.raw", Options{RescueMap: "log"}, "with the E01 image")
	log, _ := os.ReadFile("log")
	saveAs(t, "log", log[:strings.LastIndex(string(log), "at sector")])
	expectRefusal(t, "recovered.E01", Options{RescueMap: "log"}, "counts 2 read errors and lists 1")
}

func TestAnMBRCountsInTheSectorsThatTheEvidenceStates(t *testing.T) {
	disk := rawDisk(t)
	clear(disk[:core.SectorSize])
	entry := disk[446:]
	entry[4], entry[9], entry[13] = 0x83, 1, 2 // 512 sectors from sector 256 on
	copy(disk[510:], "\x55\xaa")
	saveAs(t, "disk.raw", disk)
	runTool(t, "ewf-tools", "ewfacquire -u -q -t disk -P 4096 disk.raw")
	expect := func(path string, size int64) {
		want := []partition.Partition{{Number: 1, Offset: 256 * size, Length: 512 * size, Type: "83"}}
		if table := partition.Read(openEvidence(t, path, Options{})); !slices.Equal(table.Partitions, want) {
			t.Errorf("%s: got %+v", path, table)
		}
	}
	expect("disk.raw", 512)
	expect("disk.E01", 4096)
	expect(attach(t, "--read-only", "--sector-size", "4096"), 4096)
}
