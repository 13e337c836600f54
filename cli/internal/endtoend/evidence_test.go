package endtoend

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"sherd/fileMirror/partition"
	"sherd/fixtures/testenv"
)

// convertDisk runs a tool on disk.img, after padding it to whole sectors as any real disk is.
func (l lab) convertDisk(debianPackage, command string) string {
	l.Helper()
	path, args := l.path("disk.img"), strings.Fields(command)
	info, err := os.Stat(path)
	must(l.T, err)
	must(l.T, os.Chmod(path, 0o600))
	must(l.T, os.Truncate(path, (info.Size()+4095)&^4095))
	got := l.run(testenv.Tool(l.T, args[0], debianPackage), args[1:]...)
	if got.code != 0 && args[0] == "losetup" {
		testenv.Skip(l.T, "no loop device can be set up: "+got.stderr)
	} else if got.code != 0 {
		l.Fatalf("%s: %+v", command, got)
	}
	return strings.TrimSpace(got.stdout)
}

func TestEveryKindOfEvidenceGivesTheSameFiles(t *testing.T) {
	for kind, test := range map[string]struct{ debianPackage, command, image string }{
		"split":  {"coreutils", "split -b 1000001 disk.img disk.", "disk.aa"},
		"E01":    {"ewf-tools", "ewfacquire -u -q -t disk -c fast -S 1MiB disk.img", "disk.E01"},
		"qcow2":  {"qemu-utils", "qemu-img convert -c -f raw -O qcow2 disk.img disk.qcow2", "disk.qcow2"},
		"device": {"mount", "losetup --read-only --sector-size 4096 --find --show disk.img", ""},
	} {
		t.Run(kind, func(t *testing.T) {
			l := newBusyLab(t)
			if printed := l.convertDisk(test.debianPackage, test.command); test.image == "" {
				test.image = printed
				defer l.run("losetup", "--detach", printed)
			}
			l.finish("case", "carve", test.image, "--out", "case", "--block-size", "4K")
		})
	}
}

func TestAFileWithUnreadableBytesIsNotValidated(t *testing.T) {
	photo := sample("jpeg", 1)
	for kind, spoil := range map[string]func(l lab) (args string){
		"E01": func(l lab) string {
			l.convertDisk("ewf-tools", "ewfacquire -u -q -t disk -c none -b 16 disk.img")
			file := l.contents("disk.E01")
			file[bytes.Index(file, photo[8192:8256])]++
			l.write("disk.E01", file)
			return "disk.E01"
		},
		"rescue map": func(l lab) string {
			l.write("disk.map", fmt.Appendf(nil, "0 + 1\n0 0x4000 +\n0x4000 512 -\n0x4200 %d +\n", len(photo)-0x2200))
			return "disk.img --rescue-map disk.map"
		},
	} {
		t.Run(kind, func(t *testing.T) {
			l := photoLab(t)
			l.expect(3, "carve --out case "+spoil(l))
			l.expectCount(0, "case/VALIDATED/*/*")
		})
	}
}

func TestARescuedImageThatLacksItsEndSaysSo(t *testing.T) {
	l := photoLab(t)
	l.convertDisk("coreutils", "truncate -s 1M disk.img")
	l.write("disk.map", []byte("0 + 1\n0 0x100000 +\n0x100000 0x300000 -\n"))
	l.expect(3, "carve disk.img --rescue-map disk.map --out case", "ends 3145728 bytes before the disk", "3.0 MiB   75.0%")
	l.expect(0, "verify case", "Faults: 0")
}

func TestFilesCanBeExtractedFromACaseThatTakesNoWrite(t *testing.T) {
	l := photoLab(t)
	l.expect(0, "carve disk.img --out case")
	l.remove("case/sherd.log")
	l.mkdir("case/sherd.log") // which stops root too
	l.expect(1, "extract case", "cannot write")
	l.expect(0, "extract case --to elsewhere", "Files extracted: 1.")
}

func TestAFileTooLargeForTheDestinationIsListedAndCanBeExtracted(t *testing.T) {
	l := newBusyLab(t)
	limited := func(args string) result { // PNG files pass the limit, and the checkpoints do not
		prlimit := testenv.Tool(t, "prlimit", "util-linux")
		return l.run(prlimit, slices.Concat([]string{"--fsize=131072", binary}, strings.Fields(args))...)
	}
	got := limited("carve disk.img --out case --block-size 4K")
	if got.code != 0 || !strings.Contains(got.stderr, "is too large for") {
		t.Fatalf("%+v", got)
	}
	l.expect(0, "verify case", "Faults: 0")
	if got := limited("extract case"); got.code != 1 || !strings.Contains(got.stdout, "with --to") {
		t.Errorf("%+v", got)
	}
	l.expect(0, "extract case --types png --status validated --to elsewhere", "Files extracted: 3.")
	_, originals := busyDisk()
	for _, path := range l.expectCount(3, "elsewhere/*/*/*") {
		if !slices.Contains(originals, sha256Of(l.contents(path))) {
			t.Errorf("%s is no original", path)
		}
	}
	l.expect(0, "extract case", "Faults: 0")
	l.expect(0, "resume case --reopen --no-tui")
	l.expectCount(3, "case/VALIDATED/png/*")
}

// partitionedLab has a JPEG in partition 1, LUKS in 2 and BitLocker in 3.
func partitionedLab(t *testing.T) lab {
	disk := make([]byte, 4<<20)
	copy(disk[510:], "\x55\xaa")
	photo := sample("jpeg", 1)
	for i, content := range [][]byte{photo, []byte("LUKS\xba\xbe\x00\x02"), []byte("\xeb\x58\x90-FVE-FS-")} {
		entry := disk[446+16*i:]
		entry[4], entry[9], entry[13] = 0x83, byte(8*(i+1)), 8 // in units of 256 sectors
		copy(disk[(i+1)<<20:], content)
	}
	return diskLab(t, disk)
}

func TestPartitionsAreListed(t *testing.T) {
	l := partitionedLab(t)
	var table partition.Table
	must(t, json.Unmarshal([]byte(l.sherd("partitions disk.img --json")), &table))
	if table.Scheme != partition.MBR || len(table.Partitions) != 3 || table.Partitions[1].Offset != 2<<20 {
		t.Errorf("got %+v", table)
	}
	l.expectApart(0, "partitions disk.img", "BitLocker", "")
	photoLab(t).expectApart(0, "partitions disk.img", "No partition table", "")
}

func TestOnePartitionIsCarvedWithOffsetsFromTheImageStart(t *testing.T) {
	l := partitionedLab(t)
	if got := l.succeed(binary, "carve", "disk.img", "--partition", "1"); strings.Contains(got.stderr, "encrypted") {
		t.Errorf("%+v", got)
	}
	l.expectCount(1, "sherd-disk/VALIDATED/jpeg/0000001048576-*.jpg")
}

func TestLockedAndMissingPartitionsAreExplained(t *testing.T) {
	l := partitionedLab(t)
	for number, says := range map[string]string{"2": "--type luks", "3": "--type bitlk", "4": "choose from 1, 2, 3"} {
		l.expectFailure("carve disk.img --partition "+number, says)
	}
	if got := l.try("carve", "disk.img"); got.code != 0 || strings.Count(got.stderr, "cryptsetup open") != 2 {
		t.Errorf("%+v", got)
	}
}

func TestACaseKeepsTheSectorSizeThatItBeganWith(t *testing.T) {
	disk := make([]byte, 4<<20)
	copy(disk[510:], "\x55\xaa")
	disk[446+4], disk[446+9], disk[446+13] = 0x83, 1, 2 // 512 sectors from sector 256 on
	copy(disk[2<<20:], sample("jpeg", 1))
	l := diskLab(t, disk)
	l.tool("ewf-tools", "ewfacquire -u -q -t disk -P 4096 disk.img")
	l.sherd("carve disk.E01 --partition 1 --contiguous-only --out case")
	l.sherd("resume case --image disk.img --contiguous-only=false")
	l.expectCount(1, "case/VALIDATED/jpeg/*")
}
