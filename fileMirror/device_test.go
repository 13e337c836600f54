package fileMirror

import (
	"os"
	"os/exec"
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
		must(t, os.Truncate("disk.raw", 1<<20))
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
	must(t, os.Symlink(dir, "link"))
	for _, out := range []string{dir, dir + "/not/yet/", "link/new"} {
		if err := openEvidence(t, device, Options{}).RefuseOutput(out); err == nil {
			t.Errorf("%s was allowed", out)
		}
	}
}

// stackTools are shell functions that build a stack of storage, and list in the file undo how to take it down.
const stackTools = `
undo()    { echo "$*" >>undo; }
loop()    { device=$(losetup --find --show "$@"); undo losetup --detach $device; echo $device; }
volume()  { truncate -s "$2" "$1"; mkfs.ext4 -qF -O ^has_journal -E nodiscard "$1"; }
put()     { point=$PWD/$1; shift; mkdir -p "$point"; mount "$@" "$point"; undo "umount '$point'"; }
overlay() { mkdir -p "$2" "$3/up" "$3/work"; put "$1" -t overlay -o "lowerdir=$2,upperdir=$3/up,workdir=$3/work" none; }
carve()   { ln -s "$1" evidence; }
mounted() { volume disk 16M; carve $(loop disk); put m evidence; }
`

func TestOutputIsFollowedDownItsWholeStack(t *testing.T) {
	for _, test := range []struct {
		name, script string
		refused      bool
	}{
		{"a bind mount", "mounted; mkdir m/d; put out --bind m/d", true},
		{"an overlay", `mounted; overlay out low "$PWD/m/a b"`, true},
		{"an overlay by relative paths", "mounted; overlay out low m", true},
		{"an overlay that hides its upper folder", "mounted; mkdir -p m/up/up; overlay m low $PWD/m; ln -s m out", true},
		{"an overlay that only reads the device", "mounted; overlay out m $PWD/up", false},
		{"a loop mount", "mounted; volume m/inner 4M; put out -o loop m/inner", true},
		{"a loop mount of a deleted file", "mounted; volume m/inner 4M; put out -o loop m/inner; rm m/inner", true},
		{"a loop mount that hides its file", "mounted; volume m/inner 4M; put m -o loop m/inner; ln -s m out", true},
		{"a loop mount in an overlay", "mounted; overlay o low $PWD/m; volume o/inner 4M; put out -o loop o/inner", true},
		{"a loop on a loop", "volume disk 8M; carve $(loop disk); put out $(loop evidence)", true},
		{"the image itself", "volume disk 8M; carve disk; put out -o loop disk", true},
		{"the image by another link", "volume disk 8M; ln disk twin; carve twin; put out -o loop disk; rm disk", true},
		{"a second loop on the image", "volume disk 8M; carve $(loop -r disk); put out $(loop disk)", true},
		{"another part of the image", "volume disk 8M; truncate -s 9M disk; " +
			"carve $(loop -o 8M disk); put out $(loop --sizelimit 8M disk)", false},
		{"the file system that holds the image", "volume disk 16M; put out -o loop disk; " +
			"volume out/inner 4M; carve $(loop out/inner)", false},
		{"another device", "mounted; volume other 8M; put out -o loop other", false},
		{"memory, mounted on the device", "mounted; put m/d -t tmpfs none; ln -s m/d out", false},
		{"FUSE on the device", "truncate -s 8M disk; mkntfs -qFf disk; carve $(loop disk); put out -t ntfs-3g evidence", true},
		{"FUSE on the image", "truncate -s 8M disk; mkntfs -qFf disk; carve disk; " +
			"mkdir out; ntfs-3g disk out; undo umount out", true},
		{"a subvolume on two devices", "truncate -s 64M a b; a=$(loop a); b=$(loop b); mkfs.btrfs -qM $a $b; carve $b; " +
			"put m -o device=$b $a; btrfs subvolume create m/sub; ln -s m/sub out", true},
	} {
		t.Run(test.name, func(t *testing.T) {
			buildStack(t, test.script)
			if err := openEvidence(t, "evidence", Options{}).RefuseOutput("out/new"); (err != nil) != test.refused {
				t.Errorf("got %v", err)
			}
		})
	}
}

func buildStack(t *testing.T, script string) {
	for tool, debianPackage := range map[string]string{"mkntfs": "ntfs-3g", "mkfs.btrfs": "btrfs-progs"} {
		if strings.Contains(script, tool) {
			testenv.Tool(t, tool, debianPackage)
		}
	}
	t.Chdir(t.TempDir())
	t.Cleanup(func() {
		if out, err := exec.Command("sh", "-c", "touch undo; tac undo | sh -e").CombinedOutput(); err != nil {
			t.Errorf("the stack was not taken down: %s", out)
		}
	})
	if out, err := exec.Command("sh", "-ec", stackTools+script).CombinedOutput(); err != nil {
		testenv.Skip(t, "the stack cannot be built: "+string(out))
	}
}
