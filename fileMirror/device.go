//go:build unix

package fileMirror

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// RefuseOutput returns an error if writing to a folder, which need not exist yet, would change the device that is
// being carved: if the folder is on it, on one of its partitions, or on a volume built from those.
func (e *Evidence) RefuseOutput(dir string) error {
	var device unix.Stat_t
	if !isDevice(e.files[0]) || unix.Fstat(int(e.files[0].Fd()), &device) != nil {
		return nil
	}
	for _, holder := range devicesOf(dir) {
		if restsOn("/sys/dev/block", deviceName(holder), deviceName(uint64(device.Rdev))) { //nolint:unconvert // the type varies by system
			return fmt.Errorf("output folder %q is on %s, the device being carved, and writing there would destroy evidence: choose a folder on another disk with --out",
				dir, e.files[0].Name())
		}
	}
	return nil
}

func deviceName(number uint64) string {
	return fmt.Sprintf("%d:%d", unix.Major(number), unix.Minor(number))
}

// devicesOf returns the numbers of the devices that hold a path, or else its nearest ancestor that exists.
func devicesOf(path string) []uint64 {
	var stat unix.Stat_t
	for unix.Stat(path, &stat) != nil {
		parent, _ := filepath.Split(strings.TrimRight(path, "/")) // not cleaned: ".." may follow a link
		if parent == "" {
			parent = "."
		}
		if parent == path {
			return nil
		}
		path = parent
	}
	devices := []uint64{uint64(stat.Dev)} //nolint:unconvert // the type varies by system
	// Btrfs and FUSE report a made-up device. The mount table names the real one.
	if unix.Stat(mountSource(path), &stat) == nil && stat.Mode&unix.S_IFMT == unix.S_IFBLK {
		devices = append(devices, uint64(stat.Rdev)) //nolint:unconvert // the type varies by system
	}
	return devices
}

// mountSource returns what is mounted at the mount point nearest to a path.
func mountSource(path string) (source string) {
	path, _ = filepath.Abs(path)
	path, _ = filepath.EvalSymlinks(path)
	table, _ := os.ReadFile("/proc/self/mounts")
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)
	var nearest string
	for line := range strings.Lines(string(table)) {
		if fields := strings.Fields(line); len(fields) > 1 {
			point := strings.TrimSuffix(unescape.Replace(fields[1]), "/") + "/"
			if strings.HasPrefix(path+"/", point) && len(point) >= len(nearest) {
				nearest, source = point, unescape.Replace(fields[0])
			}
		}
	}
	return source
}

// restsOn reports that device upper is device lower, a partition of it, or stacked on either. Both are named as in
// the given folder of sysfs.
func restsOn(sysfs, upper, lower string) bool {
	if upper == lower {
		return true
	}
	dir, err := filepath.EvalSymlinks(filepath.Join(sysfs, upper))
	if err != nil {
		return false
	}
	below, _ := filepath.Glob(filepath.Join(dir, "slaves", "*", "dev"))
	if _, err := os.Stat(filepath.Join(dir, "partition")); err == nil {
		below = append(below, filepath.Join(filepath.Dir(dir), "dev"))
	}
	for _, path := range below {
		if name, err := os.ReadFile(path); err == nil && restsOn(sysfs, strings.TrimSpace(string(name)), lower) {
			return true
		}
	}
	return false
}
