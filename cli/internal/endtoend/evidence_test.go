package endtoend

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/fixtures/testenv"
)

// convertDisk runs a tool on the disk.img in dir, after padding it to whole sectors as any real disk is.
func convertDisk(t *testing.T, dir, debianPackage, command string) string {
	t.Helper()
	path, args := filepath.Join(dir, "disk.img"), strings.Fields(command)
	info, err := os.Stat(path)
	must(t, err)
	must(t, os.Chmod(path, 0o600))
	must(t, os.Truncate(path, (info.Size()+4095)&^4095))
	got := run(t, dir, testenv.Tool(t, args[0], debianPackage), args[1:]...)
	if got.code != 0 && args[0] == "losetup" {
		testenv.Skip(t, "no loop device can be set up: "+got.stderr)
	} else if got.code != 0 {
		t.Fatalf("%s: %+v", command, got)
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
			if printed := convertDisk(t, l.dir, test.debianPackage, test.command); test.image == "" {
				test.image = printed
				defer run(t, l.dir, "losetup", "--detach", printed)
			}
			l.finish("case", "carve", test.image, "--out", "case", "--block-size", "4K")
		})
	}
}

func TestAFileWithUnreadableBytesIsNotValidated(t *testing.T) {
	for kind, spoil := range map[string]func(t *testing.T, dir string, photo []byte) (args []string){
		"E01": func(t *testing.T, dir string, photo []byte) []string {
			convertDisk(t, dir, "ewf-tools", "ewfacquire -u -q -t disk -c none -b 16 disk.img")
			path := filepath.Join(dir, "disk.E01")
			file, err := os.ReadFile(path)
			must(t, err)
			file[bytes.Index(file, photo[8192:8256])]++
			must(t, os.WriteFile(path, file, 0o600))
			return []string{"disk.E01"}
		},
		"rescue map": func(t *testing.T, dir string, photo []byte) []string {
			text := fmt.Sprintf("0 + 1\n0 0x4000 +\n0x4000 512 -\n0x4200 %d +\n", len(photo)-0x2200)
			must(t, os.WriteFile(filepath.Join(dir, "disk.map"), []byte(text), 0o600))
			return []string{"disk.img", "--rescue-map", "disk.map"}
		},
	} {
		t.Run(kind, func(t *testing.T) {
			dir, photo := workspace(t)
			got := run(t, dir, binary, slices.Concat([]string{"carve", "--out", "case"}, spoil(t, dir, photo))...)
			if files, _ := filepath.Glob(filepath.Join(dir, "case/VALIDATED/*/*")); got.code != 3 || len(files) > 0 {
				t.Errorf("validated %v: %+v", files, got)
			}
		})
	}
}

func TestARescuedImageThatLacksItsEndSaysSo(t *testing.T) {
	dir, _ := workspace(t)
	l := lab{t, dir}
	convertDisk(t, dir, "coreutils", "truncate -s 1M disk.img")
	l.write("disk.map", []byte("0 + 1\n0 0x100000 +\n0x100000 0x300000 -\n"))
	l.expect(3, "carve disk.img --rescue-map disk.map --out case", "ends 3145728 bytes before the disk", "3.0 MiB   75.0%")
	l.expect(0, "verify case", "Faults: 0")
}

func TestFilesCanBeExtractedFromACaseThatTakesNoWrite(t *testing.T) {
	dir, _ := workspace(t)
	l := lab{t, dir}
	l.expect(0, "carve disk.img --out case")
	must(t, os.Remove(l.path("case/sherd.log")))
	must(t, os.Mkdir(l.path("case/sherd.log"), 0o700)) // which stops root too
	l.expect(1, "extract case", "cannot write")
	l.expect(0, "extract case --to elsewhere", "Files extracted: 1.")
}

func TestAFileTooLargeForTheDestinationIsListedAndCanBeExtracted(t *testing.T) {
	l := newBusyLab(t)
	limited := func(args string) result { // PNG files pass the limit, and the checkpoints do not
		prlimit := testenv.Tool(t, "prlimit", "util-linux")
		return run(t, l.dir, prlimit, slices.Concat([]string{"--fsize=131072", binary}, strings.Fields(args))...)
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
	paths, _ := filepath.Glob(l.path("elsewhere/*/*/*"))
	_, originals := busyDisk()
	for _, path := range paths {
		if data, _ := os.ReadFile(path); !slices.Contains(originals, fmt.Sprintf("%x", sha256.Sum256(data))) {
			t.Errorf("%s is no original", path)
		}
	}
	l.expect(0, "extract case", "Faults: 0")
	l.expect(0, "resume case --reopen --no-tui")
	if files, _ := filepath.Glob(l.path("case/VALIDATED/png/*")); len(files) != 3 || len(paths) != 3 {
		t.Errorf("%d files in the case, and %d outside", len(files), len(paths))
	}
}
