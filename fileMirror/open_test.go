package fileMirror

import (
	"bytes"
	"compress/gzip"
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

// rawDisk moves to a new folder, and writes there disk.raw: noise, zeros and text, ending off every boundary but a
// sector's.
func rawDisk(t *testing.T) []byte {
	t.Chdir(t.TempDir())
	disk := slices.Concat(seeded.Noise(0, 3<<19), make([]byte, 3<<19+4096))
	copy(disk[5<<19:], strings.Repeat("evidence ", 1<<16))
	saveAs(t, "disk.raw", disk)
	return disk
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func saveAs(t *testing.T, path string, data []byte) {
	t.Helper()
	must(t, os.WriteFile(path, data, 0o600))
}

func runTool(t *testing.T, debianPackage, command string) {
	t.Helper()
	args := strings.Fields(command)
	if out, err := exec.Command(testenv.Tool(t, args[0], debianPackage), args[1:]...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
}

func openEvidence(t *testing.T, path string, options Options) *Evidence {
	t.Helper()
	e, err := Open(path, options)
	must(t, err)
	t.Cleanup(func() { _ = e.Close() })
	return e
}

// expectDisk reads evidence as the survey does, and expects the disk with exactly the given runs lost.
func expectDisk(t *testing.T, e *Evidence, disk []byte, lost ...core.Run) {
	t.Helper()
	want, got := slices.Clone(disk), make([]byte, e.Size())
	for _, run := range lost {
		clear(want[run.Offset:run.End()])
	}
	for run := (core.Run{Length: 300 << 10}); run.Offset < e.Size(); run.Offset += run.Length {
		if !e.IsHole(run) {
			e.Load(run)
			copy(got[run.Offset:], core.Read(e, run))
		}
	}
	if !bytes.Equal(got, want) || !slices.Equal(e.Unreadable(), lost) {
		t.Errorf("same bytes: %v; unreadable %v, want %v", bytes.Equal(got, want), e.Unreadable(), lost)
	}
}

func expectRefusal(t *testing.T, path string, options Options, says string) {
	t.Helper()
	if _, err := Open(path, options); err == nil || !strings.Contains(err.Error(), says) {
		t.Errorf("%s: got %v, want %s", path, err, says)
	}
}

func TestEachContainerReadsAsItsRawTwin(t *testing.T) {
	const acquire, convert = "ewfacquire -u -q -t disk ", "qemu-img convert -O qcow2 "
	for _, test := range [][3]string{
		{"coreutils", "split -b 700001 disk.raw disk.", "disk.aa"},
		{"coreutils", "split -b 1M -d -a 3 disk.raw disk.", "disk.000"},
		{"coreutils", "split -n 7 --numeric-suffixes=1 -a 3 disk.raw disk.", "disk.001"},
		{"ewf-tools", acquire + "-c none -S 1MiB disk.raw", "disk.E01"},
		{"ewf-tools", acquire + "-c fast -S 1MiB disk.raw", "disk.E01"},
		{"ewf-tools", acquire + "-c empty-block -b 16 -P 4096 disk.raw", "disk.E01"},
		{"ewf-tools", acquire + "-c best -b 2048 -f encase5 disk.raw", "disk.E01"},
		{"ewf-tools", acquire + "-c fast -f encase1 disk.raw", "disk.E01"},
		{"ewf-tools", acquire + "-f ftk disk.raw", "disk.E01"},
		{"ewf-tools", acquire + "-f smart -S 1MiB disk.raw", "disk.s01"},
		{"qemu-utils", convert + "disk.raw disk", "disk"},
		{"qemu-utils", convert + "-c -o compat=0.10,cluster_size=512 disk.raw disk", "disk"},
		{"qemu-utils", convert + "-c -o cluster_size=2M disk.raw disk", "disk"},
		{"qemu-utils", convert + "-c -o compression_type=zstd disk.raw disk", "disk"},
		{"qemu-utils", convert + "-o extended_l2=on disk.raw disk", "disk"},
	} {
		t.Run(test[1], func(t *testing.T) {
			disk := rawDisk(t)
			runTool(t, test[0], test[1])
			e := openEvidence(t, test[2], Options{})
			if !bytes.Equal(e.Sample(), openEvidence(t, "disk.raw", Options{}).Sample()) {
				t.Error("the sample differs")
			}
			expectDisk(t, e, disk)
		})
	}
}

func TestAnOverlayShowsItsBackingChain(t *testing.T) {
	disk := rawDisk(t)
	runTool(t, "qemu-utils", "qemu-img create -f qcow2 -b disk.raw -F raw middle")
	runTool(t, "qemu-utils", "qemu-img create -f qcow2 -b middle -F qcow2 top")
	must(t, exec.Command("qemu-io", "-c", "write -z 0 64k", "-c", "write -P 65 100k 1k", "top").Run())
	clear(disk[:64<<10])
	copy(disk[100<<10:], strings.Repeat("A", 1024))
	expectRefusal(t, "top", Options{}, "--follow-backing")
	expectDisk(t, openEvidence(t, "top", Options{FollowBacking: true}), disk)

	runTool(t, "qemu-utils", "qemu-img create -f qcow2 -o data_file=data external 1M")
	expectRefusal(t, "external", Options{}, "never opened")
}

func TestASplitImageMustBeWholeAndOpenedAtItsStart(t *testing.T) {
	for _, test := range []struct{ files, open, says string }{
		{"d.001 d.002 d.004", "d.001", `"d.003" is missing`},
		{"d.aa d.ac", "d.aa", `"d.ab" is missing`},
		{"d.001 d.002", "d.002", `open the first, "d.001"`},
		{"d.000 d.001", "d.001", `open the first, "d.000"`},
		{"d.aa d.ab", "d.ab", `open the first, "d.aa"`},
		{"d.002 d.003", "d.002", `"d.001", is missing`},
		{"d.001 d.002- d.003 d.004", "d.001", `"d.002", that is shorter`},
		{"d.aa d.ab d.dd d.gz", "d.dd", ""},
		{"d.aa d.ab d.dd d.gz", "d.aa", ""},
		{"d.2023 d.2024", "d.2024", ""},
	} {
		t.Chdir(t.TempDir())
		for name := range strings.FieldsSeq(test.files) {
			name, short := strings.CutSuffix(name, "-")
			saveAs(t, name, make([]byte, map[bool]int{true: 100, false: 512}[short]))
		}
		if test.says == "" {
			openEvidence(t, test.open, Options{})
		} else {
			expectRefusal(t, test.open, Options{}, test.says)
		}
	}
}

func TestWhatWouldBeNoiseIsRefusedWithACure(t *testing.T) {
	path := filepath.Join(t.TempDir(), "disk.img")
	for head, says := range map[string]string{
		"EVF2\r\n\x81\x00": "ewfexport", "KDMV": "VMDK", "# Disk DescriptorFile": "VMDK", "vhdxfile": "qemu-img convert",
		"\x1f\x8b\x08": "gzip -dc", "\xfd7zXZ\x00": "xz -dc", "LUKS\xba\xbe": "cryptsetup", "\xebX\x90-FVE-FS-": "BitLocker",
		"PK\x03\x04" + strings.Repeat("\x00", 26) + "container.description": "AFF4",
		"ADCRYPT\x00\x01": "FTK Imager", "ADSEGMENTEDFILE": "AD1", "LVF\t\r\n\xff": "L01", "encrcdsa": "hdiutil",
		"sprs\x00\x00\x00\x03": "hdiutil", "shdw\x00\x00\x00\x01": "ASIF", "\x3a\xff\x26\xed\x01": "simg2img",
		"partclone-image": "partclone.restore", "\x00ntfsclone-image": "--restore-image", "MSWIM": "WIM",
		"VMA\x00\x00\x00\x00\x01": "vma extract", "Bochs Virtual HD Image": "Bochs", "\x04\x22\x4d\x18": "lz4 -dc",
		"\x89LZO\x00\r\n\x1a\n": "lzop -dc",
	} {
		saveAs(t, path, append([]byte(head), make([]byte, 4096)...))
		expectRefusal(t, path, Options{}, says)
	}
	saveAs(t, path, []byte("PK\x03\x04"))
	openEvidence(t, path, Options{})
}

func TestWhatQEMUWritesIsRefusedUnlessItIsRaw(t *testing.T) {
	rawDisk(t)
	for _, format := range []string{"qed", "parallels", "qcow", "vdi", "vhdx", "vmdk", "vpc"} {
		runTool(t, "qemu-utils", "qemu-img create -f "+format+" disk 1M")
		expectRefusal(t, "disk", Options{}, "qemu-img convert")
	}
	runTool(t, "qemu-utils", "qemu-img convert -f raw -O vpc -o subformat=fixed disk.raw disk")
	openEvidence(t, "disk", Options{})
}

func TestAnEncryptedVolumeInsideAContainerIsRefused(t *testing.T) {
	disk := rawDisk(t)
	copy(disk, "LUKS\xba\xbe")
	saveAs(t, "disk.raw", disk)
	runTool(t, "qemu-utils", "qemu-img convert -f raw -O qcow2 disk.raw disk")
	expectRefusal(t, "disk", Options{}, "LUKS")
}

func TestADiskMayStartLikeAContainer(t *testing.T) {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	if _, err := writer.Write([]byte("a small file")); err != nil || writer.Close() != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "disk.img")
	for head, options := range map[string]Options{
		packed.String(): {}, "KDMV": {Raw: true}, "LUKS\xba\xbe": {Raw: true}, "QFI\xfb": {Raw: true},
	} {
		saveAs(t, path, append([]byte(head), make([]byte, 4096-len(head))...))
		e, err := Open(path, options)
		if err != nil || string(e.Span(0, int64(len(head)))) != head || e.Close() != nil {
			t.Errorf("%q: %v", head, err)
		}
	}
}
