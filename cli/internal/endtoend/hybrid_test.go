package endtoend

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"sherd/core"
)

// newMappedLab has disk.img, and disk.map in which nothing is covered.
func newMappedLab(t *testing.T, image []byte) lab {
	l := diskLab(t, image)
	l.sherd("blockmap create disk.img disk.map")
	return l
}

// mount mounts disk.img on rest. Containers often lack FUSE, so that skips the test even in strict mode.
func (l lab) mount(blockmap string) (unmount func(signal os.Signal, code int)) {
	must(l.T, os.MkdirAll(l.path("rest"), 0o700))
	var stderr bytes.Buffer
	cmd := exec.Command(binary, "mount", "disk.img", "rest", "--blockmap", blockmap)
	cmd.Dir, cmd.Stderr = l.dir, &stderr
	stdout, err := cmd.StdoutPipe()
	must(l.T, err)
	must(l.T, cmd.Start())
	l.Cleanup(func() { _, _ = cmd.Process.Signal(syscall.SIGTERM), cmd.Wait() })
	if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
		_ = cmd.Wait()
		if strings.Contains(stderr.String(), "FUSE refused") {
			l.Skip(stderr.String())
		}
		l.Fatal(stderr.String())
	}
	return func(signal os.Signal, code int) {
		must(l.T, cmd.Process.Signal(signal))
		_ = cmd.Wait()
		if cmd.ProcessState.ExitCode() != code {
			l.Errorf("the mount ended with %v: %s", cmd.ProcessState, &stderr)
		}
		if left, err := os.ReadDir(l.path("rest")); err != nil || len(left) > 0 {
			l.Errorf("after %v the mount point holds %v, %v", signal, left, err)
		}
	}
}

// padded fills data up with zeros to a whole number of blocks.
func padded(data []byte, block int) []byte {
	return slices.Concat(data, make([]byte, (block-len(data)%block)%block))
}

func sectorsOf(offset int, file []byte) string {
	return fmt.Sprintf("%d-%d\n", offset, offset+len(padded(file, 512)))
}

func TestHybridImportCoversExactlyWhatEachToolRecovered(t *testing.T) {
	const gap = 64 << 10
	first, second := sample("png", 1), sample("png", 2)
	front := slices.Concat(make([]byte, gap), padded(first, gap))
	const photoRec = "photorec /log /d recup /cmd disk.img partition_none,search"
	for _, test := range []struct{ debianPackage, command, report string }{
		{"testdisk", photoRec, "recup.1/report.xml"},
		{"testdisk", photoRec, "photorec.log"},
		{"foremost", "foremost -t png -i disk.img -o out", "out/audit.txt"},
		{"foremost", "foremost -t png -s 8 -i disk.img -o skipped", "skipped/audit.txt"},
		{"scalpel", "scalpel -c png.conf -o carved disk.img", "carved/audit.txt"},
	} {
		t.Run(test.report, func(t *testing.T) {
			l := newMappedLab(t, slices.Concat(front, padded(second, gap), make([]byte, gap)))
			l.write("png.conf", []byte(`png y 2000000 \x89PNG IEND\xae\x42\x60\x82`+"\n"))
			l.tool(test.debianPackage, test.command)
			l.sherd("blockmap import disk.map " + test.report)
			l.expectOutput("blockmap show disk.map --covered", sectorsOf(gap, first)+sectorsOf(len(front), second))
		})
	}
}

func TestHybridImportOfFiwalkHidesTheLiveFilesOfAVolume(t *testing.T) {
	l := newLab(t)
	live, loose := sample("png", 1), sample("png", 2)
	l.mkdir("root")
	l.write("root/live.png", live)
	l.write("volume.img", slices.Concat(make([]byte, 4<<20), padded(loose, 4096)))
	l.tool("e2fsprogs", "mke2fs -q -t ext4 -O ^has_journal -b 4096 -E nodiscard -d root volume.img 4M")
	l.tool("sleuthkit", "fiwalk -X live.xml volume.img")
	l.sherd("blockmap create volume.img volume.map")
	l.sherd("blockmap import volume.map live.xml")
	l.sherd("carve volume.img --blockmap volume.map --out case")
	l.expectOnly("case/VALIDATED/*/*", loose)
}

func TestHybridImportOfFiwalkHidesCompressedNTFSFiles(t *testing.T) {
	const volumeSize = 4 << 20
	l := newLab(t)
	// The photo does not compress, so it lies on the volume as it is. The text leaves holes between its clusters.
	photo, loose := sample("jpeg", 1), sample("png", 2)
	l.write("live.jpg", photo)
	l.write("live.txt", bytes.Repeat([]byte("a live line\n"), 20_000))
	l.write("volume.img", slices.Concat(make([]byte, volumeSize), padded(loose, 4096)))
	l.tool("ntfs-3g", fmt.Sprint("mkntfs -q --force --fast --enable-compression -c 4096 volume.img ", volumeSize/512))
	l.tool("ntfs-3g", "ntfscp volume.img live.jpg live.jpg")
	l.tool("ntfs-3g", "ntfscp volume.img live.txt live.txt")
	l.tool("sleuthkit", "fiwalk -X live.xml volume.img")
	if !bytes.Contains(l.contents("live.xml"), []byte("uncompressed_len")) {
		t.Fatal("the files were not compressed")
	}
	l.sherd("blockmap create volume.img volume.map")
	if got := l.try("blockmap", "import", "volume.map", "live.xml"); strings.Contains(got.stderr, "img_offset") {
		t.Errorf("%+v", got)
	}
	l.sherd("carve volume.img --blockmap volume.map --out case")
	l.expectOnly("case/*/*/*.*", loose)
}

func TestHybridCreateMarksBlankAndDuplicateBlocks(t *testing.T) {
	const far = 3 << 20
	image := make([]byte, far+4096+100)
	photo := sample("jpeg", 1)
	copy(image[4096:], photo[:8192])
	copy(image[far:], photo[4096:8192])
	image[len(image)-1] = 1
	l := newMappedLab(t, image)
	l.sherd("blockmap create disk.img coarse.map --block-size 2K --offset 1K")
	l.sherd("blockmap create disk.img bare.map --no-scan")
	l.sherd("blockmap cover disk.map 0+1s 8K+1s") // edits keep the marks
	for name, want := range map[string]string{
		"disk.map":   fmt.Sprintf("{[{512 3584} {12288 %d}] [{8704 3584} {%d 4096}]}", far-12288, far),
		"coarse.map": fmt.Sprintf("{[{0 3072} {13312 %d}] [{9216 2048} {%d 2048}]}", far-1024-13312, far+1024),
		"bare.map":   "{[] []}",
	} {
		var marks struct{ Blank, Duplicate []core.Run }
		must(t, json.Unmarshal([]byte(l.sherd("blockmap show --json "+name)), &marks))
		if got := fmt.Sprint(marks); got != want {
			t.Errorf("%s has %s, want %s", name, got, want)
		}
	}
}

func TestHybridWorkflowGivesEachToolWhatTheOthersLeft(t *testing.T) {
	png, photo, gif := sample("png", 1), sample("jpeg", 1), sample("gif", 1)
	// The photo interrupts the GIF, so foremost can recover that only from the mount.
	front := slices.Concat(padded(png, 4096), make([]byte, 4096))
	image := slices.Concat(front, gif[:4096], padded(photo, 4096), padded(gif[4096:], 4096), make([]byte, 8192))
	l := newMappedLab(t, image)
	l.tool("testdisk", "photorec /d recup /cmd disk.img partition_none,fileopt,everything,disable,png,enable,search")
	l.expectOnly("recup.1/*.png", png)
	l.sherd("blockmap import disk.map recup.1/report.xml")
	l.sherd("carve disk.img --blockmap disk.map --out case --skip-types gif --block-size 4096")
	l.expectOnly("case/VALIDATED/*/*", photo)
	unmount := l.mount("case/blockmap")
	l.tool("foremost", "foremost -t png,jpg,gif -i rest/uncovered.img -o third")
	unmount(syscall.SIGINT, 0)
	l.expectOnly("third/*/*", gif)

	tail := len(front) + 4096 + len(padded(photo, 4096))
	l.expectOutput(fmt.Sprintf("blockmap locate case 4096 4096+%d", len(gif)),
		fmt.Sprintf("%d\n%[1]d-%d %d-%d\n", len(front), len(front)+4096, tail, tail+len(gif)-4096))
	l.expectFailure("blockmap import disk.map third/audit.txt", "--mounted") // or it would pass for a report on the image
	l.sherd("blockmap import disk.map third/audit.txt --mounted case")
	l.expectOutput("blockmap show disk.map --covered",
		sectorsOf(0, png)+sectorsOf(len(front), gif[:4096])+sectorsOf(tail, gif[4096:]))
}

func TestHybridMountIsReadOnlyAndEndsWhileInUse(t *testing.T) {
	image := sample("jpeg", 1)
	l := newMappedLab(t, image)
	l.sherd("blockmap cover disk.map 0+1s 3s-5s")
	unmount := l.mount("disk.map")
	l.expectOnly("rest/*", slices.Concat(image[512:1536], image[2560:]))
	if os.WriteFile(l.path("rest/uncovered.img"), nil, 0o600) == nil {
		t.Error("the mount took a write")
	}
	inUse, err := os.Open(l.path("rest/uncovered.img"))
	must(t, err)
	defer inUse.Close()
	unmount(syscall.SIGTERM, 0)
}

func TestHybridMountFailsOnceItsEvidenceHasGoneAway(t *testing.T) {
	l := newMappedLab(t, sample("jpeg", 1))
	l.sherd("blockmap cover disk.map 0+1s")
	unmount := l.mount("disk.map")
	must(t, errors.Join(os.Chmod(l.path("disk.img"), 0o600), os.Truncate(l.path("disk.img"), 0)))
	if _, err := os.ReadFile(l.path("rest/uncovered.img")); !errors.Is(err, syscall.EIO) {
		t.Errorf("reading it gave %v", err)
	}
	unmount(syscall.SIGTERM, 1)
}

func TestHybridEditsCrossGridsAndReachAResumedCase(t *testing.T) {
	l := newMappedLab(t, slices.Concat(make([]byte, 8192), sample("jpeg", 1)))
	l.sherd("blockmap create disk.img coarse.map --block-size 4K --offset 63s")
	l.sherd("blockmap cover disk.map 4096+1")
	l.sherd("blockmap merge coarse.map disk.map")
	l.sherd("blockmap cover disk.map 0+1")
	l.expectOutput("blockmap diff disk.map coarse.map", "- 0-512\n+ 3584-4096\n+ 4608-7680\n")

	l.sherd("blockmap cover disk.map 0-")
	l.sherd("carve disk.img --blockmap disk.map --out case")
	if found := l.checkCase("case"); len(found) > 0 {
		t.Fatalf("recovered %v from a covered image", found)
	}
	l.sherd("blockmap uncover case 4K-")
	l.expectApart(0, "resume case", "", "no longer covers")
	if len(l.checkCase("case")) != 1 {
		t.Error("the edit went unnoticed")
	}
	if covered := l.sherd("blockmap show case --covered"); !strings.HasPrefix(covered, "0-4096\n") {
		t.Errorf("the resumed run left the coverage %q", covered)
	}
}

func TestHybridMistakesChangeNothing(t *testing.T) {
	l := newMappedLab(t, make([]byte, 8192))
	l.write("twin.img", bytes.Repeat([]byte{1}, 8192))
	l.write("good.txt", []byte("0-512"))
	l.write("beyond.txt", []byte("1M+1"))
	l.sherd("carve twin.img --out twin")
	l.lockFolder("twin")
	for args, says := range map[string]string{
		"blockmap create disk.img disk.img":             "overwrites nothing",
		"blockmap create disk.img m --block-size 100":   "multiples of 512",
		"blockmap cover disk.img 0-1":                   "not a sherd blockmap",
		"blockmap cover disk.map 0-1 0-1M":              "past the end",
		"blockmap cover twin 0-1":                       "another sherd",
		"blockmap import disk.map good.txt beyond.txt":  "the image ends at 8192",
		"blockmap import disk.map disk.map":             "not DFXML",
		"blockmap merge disk.map twin":                  "another image",
		"blockmap locate disk.map 8192":                 "only 8192 bytes",
		"carve twin.img --blockmap disk.map --out case": "another image",
		"mount disk.img . --blockmap disk.map":          "not empty",
		"mount disk.img . --blockmap twin":              "another image",
	} {
		if got := l.try(strings.Fields(args)...); got.code == 0 || !strings.Contains(got.stderr, says) {
			t.Errorf("%s: %+v", args, got)
		}
	}
	l.expectOutput("blockmap show disk.map --covered", "")
}
