package storage

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// mount is a line of the mount table.
type mount struct {
	device, point, source string
	upper                 string // the folder that an overlay writes to
}

// isOnDisk reports a mount of a block device. Any other may be of a server that never answers.
func (m mount) isOnDisk() bool {
	return !strings.HasPrefix(m.device, "0:") || strings.HasPrefix(m.source, "/dev/")
}

func (m mount) covers(path string) bool {
	return strings.HasPrefix(path+"/", strings.TrimSuffix(m.point, "/")+"/")
}

// parseMounts reads the format of proc_pid_mountinfo(5).
func parseMounts(table string) (mounts []mount) {
	for line := range strings.SplitSeq(table, "\n") {
		before, after, _ := strings.Cut(line, " - ")
		place, system := strings.Split(before, " "), strings.Split(after, " ")
		if len(place) < 5 || len(system) < 3 {
			continue
		}
		m := mount{device: place[2], point: unescape(place[4]), source: unescape(system[1])}
		for option := range strings.SplitSeq(system[2], ",") {
			if upper, ok := strings.CutPrefix(option, "upperdir="); ok {
				m.upper = unescape(upper)
			}
		}
		mounts = append(mounts, m)
	}
	return mounts
}

var octalEscape = regexp.MustCompile(`\\[0-3][0-7]{2}`)

func unescape(field string) string {
	return octalEscape.ReplaceAllStringFunc(field, func(escape string) string {
		value, _ := strconv.ParseUint(escape[1:], 8, 8)
		return string([]byte{byte(value)})
	})
}

// mountOf returns the mount that holds a file: the one with its device, or else, as in a Btrfs subvolume, the one
// nearest to its path.
func mountOf(mounts []mount, file store) (nearest mount) {
	if i := slices.IndexFunc(mounts, func(m mount) bool { return m.device == file.device }); i >= 0 {
		return mounts[i]
	}
	path := file.path
	if !filepath.IsAbs(path) {
		dir, _ := os.Getwd()
		path = dir + "/" + path
	}
	_, path = nearestExisting(path)
	path, _ = filepath.EvalSymlinks(path)
	for _, m := range mounts {
		if m.covers(path) && len(m.point) >= len(nearest.point) {
			nearest = m
		}
	}
	return nearest
}

// size is that of a file system.
type size struct{ blocks, files uint64 }

func sizeAt(path string) size {
	var stat unix.Statfs_t
	_ = unix.Statfs(path, &stat) // a path that is not there has no size
	return size{stat.Blocks, stat.Files}
}
