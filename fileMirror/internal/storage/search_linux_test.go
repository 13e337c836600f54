package storage

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// The stacks that loop devices can build are tested for real, in package fileMirror.
func TestPartitionsAndVolumesRestOnTheirDisk(t *testing.T) {
	root := t.TempDir()
	for path, content := range map[string]string{
		"sda/dev": "8:0", "sda/size": "300",
		"sda/sda1/partition": "1", "sda/sda1/start": "100", "sda/sda1/size": "100",
		"sda/sda2/partition": "2", "sda/sda2/start": "200", "sda/sda2/size": "100",
		"dm-0/slaves/sda1/dev": "8:1", "dm-1/slaves/sda1/dev": "8:1", "dm-2/slaves/dm-0/dev": "253:0", "dev/block/none": "",
	} {
		_ = os.MkdirAll(filepath.Join(root, filepath.Dir(path)), 0o700)
		if err := os.WriteFile(filepath.Join(root, path), []byte(content+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for number, dir := range map[string]string{
		"8:0": "sda", "8:1": "sda/sda1", "8:2": "sda/sda2", "253:0": "dm-0", "253:1": "dm-1", "253:2": "dm-2",
	} {
		_ = os.Symlink(filepath.Join(root, dir), sysfs(root).folder(number))
	}
	for pair, want := range map[string]bool{
		"8:1 on 8:0": true, "8:0 on 8:1": true, "253:0 on 8:0": true, "253:2 on 8:1": true, "253:2 on 253:0": true,
		"8:2 on 8:1": false, "253:0 on 8:2": false, "253:1 on 253:0": false, "0:9 on 8:0": false,
	} {
		written, carved, _ := strings.Cut(pair, " on ")
		s := newSearch(sysfs(root), nil)
		s.visitStore(store{device: written})
		if s.reaches(store{device: carved}) != want {
			t.Errorf("%s: want %v", pair, want)
		}
	}
}

const mountTable = `32 2 254:0 / / rw shared:1 - ext4 /dev/vda rw
40 32 0:41 / /a\040-\040b rw - overlay  rw,lowerdir=/l,upperdir=/u\054p,workdir=/w
`

func TestTheMountTableIsUnescaped(t *testing.T) {
	want := []mount{{"254:0", "/", "/dev/vda", ""}, {"0:41", "/a - b", "", "/u,p"}}
	if got := parseMounts(mountTable); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func FuzzParseMounts(f *testing.F) {
	f.Add(mountTable)
	f.Fuzz(func(t *testing.T, table string) {
		if len(parseMounts(table)) > strings.Count(table, " - ") {
			t.Error("more mounts than lines")
		}
	})
}
