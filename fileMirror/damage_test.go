package fileMirror

import (
	"bytes"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"sherd/core"
	"sherd/fileMirror/partition"
)

func TestAShrunkenImageLosesItsTailAndNothingElse(t *testing.T) {
	disk := rawDisk(t)
	e := openEvidence(t, "disk.raw", Options{})
	must(t, os.Truncate("disk.raw", 100_001))
	e.Sample()
	expectDisk(t, e, disk, core.Run{Offset: 100_001, Length: e.Size() - 100_001})
	if e.Err() == nil {
		t.Error("it is not reported as gone")
	}
}

func TestALostTailIsNotTakenForAHole(t *testing.T) {
	rawDisk(t)
	e := openEvidence(t, "disk.raw", Options{})
	must(t, os.Truncate("disk.raw", 4096))
	if e.IsHole(core.Run{Offset: 1 << 20, Length: 4096}) && e.damage.list() == nil {
		t.Error("the loss went unrecorded")
	}
}

func TestMendRescuesASpanThatFaulted(t *testing.T) {
	rawDisk(t)
	e := openEvidence(t, "disk.raw", Options{})
	span := e.Span(1<<20, 100)
	must(t, os.Truncate("disk.raw", 1<<16))
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		fault, ok := recover().(interface{ Addr() uintptr })
		if !ok || e.Mend(1) || !e.Mend(fault.Addr()) || span[0] != 0 || e.damage.list()[0].Offset != 1<<16 {
			t.Errorf("fault %v, unreadable %v", fault, e.damage.list())
		}
	}()
	t.Errorf("read %d without a fault", span[0])
}

func TestEvidenceWithAShrunkenPartHasGoneAway(t *testing.T) {
	disk := rawDisk(t)
	saveAs(t, "disk.001", disk[:500_000])
	saveAs(t, "disk.002", disk[500_000:])
	e := openEvidence(t, "disk.001", Options{})
	must(t, os.Truncate("disk.001", 100_001))
	if _, err := e.ReadAt(make([]byte, 4096), 100_000); err == nil || !strings.Contains(err.Error(), `"disk.001" has shrunk`) {
		t.Errorf("got %v", err)
	}
}

func TestADamagedE01ChunkIsUnreadable(t *testing.T) {
	disk := rawDisk(t)
	runTool(t, "ewf-tools", "ewfacquire -u -q -t disk -c none disk.raw")
	file, _ := os.ReadFile("disk.E01")
	file[bytes.Index(file, disk[100_000:100_016])]++
	saveAs(t, "disk.E01", file)
	expectDisk(t, openEvidence(t, "disk.E01", Options{}), disk, core.Run{Offset: 3 << 15, Length: 1 << 15})
}

func TestMarksMergeAndStayInsideTheImage(t *testing.T) {
	disk := rawDisk(t)
	e := openEvidence(t, "disk.raw", Options{})
	e.MarkUnreadable([]core.Run{
		{Offset: 30, Length: 10}, {Offset: e.Size() - 1, Length: 9}, {Offset: 10, Length: 20},
		{Offset: 15, Length: 1}, {Offset: 99},
	})
	expectDisk(t, e, disk, core.Run{Offset: 10, Length: 30}, core.Run{Offset: e.Size() - 1, Length: 1})
}

// watched is a source that fails the test when it is read in a forbidden run.
type watched struct {
	*bytes.Reader
	t         *testing.T
	forbidden core.Run
}

func (watched) Unit() int64 { return 4096 }

func (w watched) ReadAt(p []byte, offset int64) (int, error) {
	if offset < w.forbidden.End() && offset+int64(len(p)) > w.forbidden.Offset {
		w.t.Errorf("read %d bytes at %d", len(p), offset)
	}
	return w.Reader.ReadAt(p, offset)
}

func TestASmallCacheKeepsSpansValidAndAvoidsMarks(t *testing.T) {
	disk, marked := rawDisk(t), core.Run{Offset: 40_448, Length: 512}
	e := &Evidence{}
	c := newCache(watched{bytes.NewReader(disk), t, marked}, &e.damage)
	e.access, c.room = c, 500<<10
	e.MarkUnreadable([]core.Run{marked})
	early := e.Span(0, 4096)
	var readers sync.WaitGroup
	for range 3 {
		readers.Go(func() { expectDisk(t, e, disk, marked) })
	}
	readers.Wait()
	if !bytes.Equal(early, disk[:4096]) || int64(len(c.pages)-1)*c.pageSize > c.room {
		t.Errorf("%d pages are held", len(c.pages))
	}
}

const sampleRescueMap = `# Mapfile. Created by GNU ddrescue
# current_pos  current_status  current_pass
0x00001200     +               1
#      pos        size  status
0x00000000  0x00001200  +
0x00001200  0x00000200  -
0x00001400  0x00000400  /
0x00001800  1042432     +
`

func TestARescueMapReadsTheSameHoweverItWasSaved(t *testing.T) {
	disk := rawDisk(t)
	windows := strings.ReplaceAll(sampleRescueMap, "\n", "\r\n")
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	for _, text := range []string{sampleRescueMap, "\ufeff" + windows, wide} {
		saveAs(t, "map", []byte(text))
		expectDisk(t, openEvidence(t, "disk.raw", Options{RescueMap: "map"}), disk,
			core.Run{Offset: 0x1200, Length: 0x600}, core.Run{Offset: 1 << 20, Length: int64(len(disk)) - 1<<20})
	}
}

func TestTheEndThatARescuedImageLacksIsUnreadable(t *testing.T) {
	size := int64(len(rawDisk(t)))
	saveAs(t, "map", fmt.Appendf(nil, "0 + 1\n0 %d +\n%d 9000 -\n", size, size))
	e := openEvidence(t, "disk.raw", Options{RescueMap: "map"})
	if want := []core.Run{{Offset: size, Length: 9000}}; e.Size() != size || !slices.Equal(e.Unreadable(), want) {
		t.Errorf("%d bytes, unreadable %v", e.Size(), e.Unreadable())
	}
}

func TestAWrongRescueMapIsRefused(t *testing.T) {
	rawDisk(t)
	expectRefusal(t, "disk.raw", Options{RescueMap: "map"}, "check the path")
	for text, says := range map[string]string{
		"":                        "no blocks",
		"0 +\n0 512 x":            "line 2 is not",
		"0 +\n0 512 +\n9 512 -":   "line 3 overlaps",
		"0 +\n0 0x1000000000 +\n": "belong together",
	} {
		saveAs(t, "map", []byte(text))
		expectRefusal(t, "disk.raw", Options{RescueMap: "map"}, says)
	}
}

func FuzzRescueMap(f *testing.F) {
	f.Add([]byte(sampleRescueMap))
	f.Fuzz(func(t *testing.T, text []byte) {
		m, err := parseRescueMap(text)
		if err != nil {
			return
		}
		isOutside := func(run core.Run) bool { return run.Offset < 0 || run.Length <= 0 || run.End() > m.size }
		if slices.ContainsFunc(m.rescued, isOutside) {
			t.Error(m)
		}
	})
}

// segmentOfDisk is what ewfacquire puts in a segment of 1 MiB: 31 chunks.
const segmentOfDisk = 31 << 15

func TestACutOffE01SegmentCostsOnlyItsOwnSectors(t *testing.T) {
	disk := rawDisk(t)
	runTool(t, "ewf-tools", "ewfacquire -u -q -t disk -c none -S 1MiB disk.raw")
	must(t, os.Truncate("disk.E02", 5000))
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
	must(t, os.Truncate("disk.E03", 5000))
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
