package fileMirror

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/testenv"
)

// attach puts disk.raw behind a new loop device.
func attach(t *testing.T, args ...string) string {
	losetup := testenv.Tool(t, "losetup", "mount")
	out, err := exec.Command(losetup, append(args, "--find", "--show", "disk.raw")...).CombinedOutput()
	if err != nil {
		testenv.Skip(t, "no loop device can be set up: "+string(out))
	}
	device := strings.TrimSpace(string(out))
	t.Cleanup(func() { _ = exec.Command(losetup, "--detach", device).Run() })
	return device
}

func TestADeviceReadsAsItsImageUntilSectorsFail(t *testing.T) {
	for _, sectorSize := range []string{"512", "4096"} {
		disk := rawDisk(t)
		device := attach(t, "--read-only", "--sector-size", sectorSize)
		e := openEvidence(t, device, Options{})
		expectDisk(t, e, disk)
		if err := e.RefuseOutput("not/yet"); err != nil {
			t.Error(err)
		}

		e = openEvidence(t, device, Options{})
		shrink(t, "disk.raw", 1<<20)
		runTool(t, "mount", "losetup --set-capacity "+device)
		expectDisk(t, e, disk, core.Run{Offset: 1 << 20, Length: e.Size() - 1<<20})
	}
}

func TestOutputOnTheCarvedDeviceIsRefused(t *testing.T) {
	rawDisk(t)
	runTool(t, "e2fsprogs", "mkfs.ext4 -qF disk.raw")
	device, dir := attach(t), t.TempDir()
	if out, err := exec.Command("mount", "-r", device, dir).CombinedOutput(); err != nil {
		testenv.Skip(t, "a loop device cannot be mounted: "+string(out))
	}
	defer runTool(t, "mount", "umount "+dir)
	if err := os.Symlink(dir, "link"); err != nil {
		t.Fatal(err)
	}
	for _, out := range []string{dir, dir + "/not/yet/", "link/new"} {
		if err := openEvidence(t, device, Options{}).RefuseOutput(out); err == nil {
			t.Errorf("%s was allowed", out)
		}
	}
}

func TestPartitionsAndVolumesRestOnTheirDisk(t *testing.T) {
	sysfs := t.TempDir()
	for path, content := range map[string]string{
		"sda/dev": "8:0\n", "sda/sda1/partition": "1\n", "sda/sda2/partition": "2\n", "dm-0/slaves/sda1/dev": "8:1\n",
	} {
		_ = os.MkdirAll(filepath.Join(sysfs, filepath.Dir(path)), 0o700)
		saveAs(t, filepath.Join(sysfs, path), []byte(content))
	}
	for number, dir := range map[string]string{"8:0": "sda", "8:1": "sda/sda1", "8:2": "sda/sda2", "253:0": "dm-0"} {
		_ = os.Symlink(dir, filepath.Join(sysfs, number))
	}
	for pair, want := range map[[2]string]bool{
		{"8:1", "8:0"}: true, {"253:0", "8:0"}: true, {"8:2", "8:1"}: false, {"253:0", "8:2"}: false, {"0:9", "8:0"}: false,
	} {
		if restsOn(sysfs, pair[0], pair[1]) != want {
			t.Errorf("%v: want %v", pair, want)
		}
	}
}
