package endtoend

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sherd/fileMirror/partition"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
)

// partitionedDisk returns a folder with disk.img, which has a JPEG in partition 1, LUKS in 2 and BitLocker in 3.
func partitionedDisk(t *testing.T) string {
	dir, disk := t.TempDir(), make([]byte, 4<<20)
	copy(disk[510:], "\x55\xaa")
	photo := samples.Of("jpeg", 1)[0].Data
	for i, content := range [][]byte{photo, []byte("LUKS\xba\xbe\x00\x02"), []byte("\xeb\x58\x90-FVE-FS-")} {
		entry := disk[446+16*i:]
		entry[4], entry[9], entry[13] = 0x83, byte(8*(i+1)), 8 // in units of 256 sectors
		copy(disk[(i+1)<<20:], content)
	}
	must(t, os.WriteFile(filepath.Join(dir, "disk.img"), disk, 0o400))
	return dir
}

func TestPartitionsAreListed(t *testing.T) {
	dir := partitionedDisk(t)
	var table partition.Table
	must(t, json.Unmarshal([]byte(run(t, dir, binary, "partitions", "disk.img", "--json").stdout), &table))
	if table.Scheme != partition.MBR || len(table.Partitions) != 3 || table.Partitions[1].Offset != 2<<20 {
		t.Errorf("got %+v", table)
	}
	if got := run(t, dir, binary, "partitions", "disk.img"); got.code != 0 || !strings.Contains(got.stdout, "BitLocker") {
		t.Errorf("%+v", got)
	}
	dir, _ = workspace(t)
	got := run(t, dir, binary, "partitions", "disk.img")
	if got.code != 0 || !strings.Contains(got.stdout, "No partition table") {
		t.Errorf("%+v", got)
	}
}

func TestOnePartitionIsCarvedWithOffsetsFromTheImageStart(t *testing.T) {
	dir := partitionedDisk(t)
	got := run(t, dir, binary, "carve", "disk.img", "--partition", "1")
	files, _ := filepath.Glob(filepath.Join(dir, "sherd-disk/VALIDATED/jpeg/0000001048576-*.jpg"))
	if got.code != 0 || len(files) != 1 || strings.Contains(got.stderr, "encrypted") {
		t.Errorf("recovered %v: %+v", files, got)
	}
}

func TestLockedAndMissingPartitionsAreExplained(t *testing.T) {
	dir := partitionedDisk(t)
	for number, says := range map[string]string{"2": "--type luks", "3": "--type bitlk", "4": "choose from 1, 2, 3"} {
		got := run(t, dir, binary, "carve", "disk.img", "--partition", number)
		if got.code != 1 || !strings.Contains(got.stderr, says) {
			t.Errorf("partition %s: %+v", number, got)
		}
	}
	if got := run(t, dir, binary, "carve", "disk.img"); got.code != 0 || strings.Count(got.stderr, "cryptsetup open") != 2 {
		t.Errorf("%+v", got)
	}
}

func TestACaseKeepsTheSectorSizeThatItBeganWith(t *testing.T) {
	dir, disk := t.TempDir(), make([]byte, 4<<20)
	copy(disk[510:], "\x55\xaa")
	disk[446+4], disk[446+9], disk[446+13] = 0x83, 1, 2 // 512 sectors from sector 256 on
	copy(disk[2<<20:], samples.Of("jpeg", 1)[0].Data)
	must(t, os.WriteFile(filepath.Join(dir, "disk.img"), disk, 0o400))
	run(t, dir, testenv.Tool(t, "ewfacquire", "ewf-tools"), "-u", "-q", "-t", "disk", "-P", "4096", "disk.img")
	run(t, dir, binary, "carve", "disk.E01", "--partition", "1", "--contiguous-only", "--out", "case")
	got := run(t, dir, binary, "resume", "case", "--image", "disk.img", "--contiguous-only=false")
	if files, _ := filepath.Glob(filepath.Join(dir, "case/VALIDATED/jpeg/*")); got.code != 0 || len(files) != 1 {
		t.Errorf("recovered %v: %+v", files, got)
	}
}
