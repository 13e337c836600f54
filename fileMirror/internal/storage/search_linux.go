package storage

import (
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"
)

// FirstChanged returns the index of the first file or block device whose bytes may change by writing to a folder, or -1.
// The folder need not exist yet.
func FirstChanged(dir string, files []*os.File) int {
	table, _ := os.ReadFile("/proc/self/mountinfo")
	s := newSearch("/sys", parseMounts(string(table)))
	s.visitPath(dir)
	return slices.IndexFunc(files, func(file *os.File) bool {
		var stat unix.Stat_t
		return unix.Fstat(int(file.Fd()), &stat) == nil && s.reaches(storeOf(&stat))
	})
}

// search goes down from a folder, through file systems and devices, and collects the areas that they write to.
type search struct {
	sysfs   sysfs
	mounts  []mount
	written []area
	// A mount can hide the path of what it rests on, and then seems to rest on itself.
	seenStores map[store]bool
	seenMounts map[mount]bool
}

func newSearch(root sysfs, mounts []mount) *search {
	return &search{sysfs: root, mounts: mounts, seenStores: map[store]bool{}, seenMounts: map[mount]bool{}}
}

func (s *search) reaches(target store) bool {
	return slices.ContainsFunc(s.written, s.sysfs.base(target).overlaps)
}

func (s *search) visitPath(path string) {
	stat, path := nearestExisting(path)
	from := storeOf(&stat)
	from.path = path
	s.visitStore(from)
}

// visitStore visits a store that is written to, and all below it.
func (s *search) visitStore(from store) {
	if s.seenStores[from] {
		return
	}
	s.seenStores[from] = true
	base := s.sysfs.base(from)
	s.written = append(s.written, base)
	var below []string
	if from.inode == 0 {
		below = s.sysfs.pool(from.device)
	}
	if base.inode == 0 {
		below = append(below, s.sysfs.slaves(base.device)...)
	} else {
		below = append(below, base.device)
		s.visitMount(mountOf(s.mounts, base.store))
	}
	for _, device := range below {
		s.visitStore(store{device: device})
	}
}

// visitMount visits what a file system names as its storage. Btrfs, FUSE and overlays give their files a made-up device.
func (s *search) visitMount(m mount) {
	if s.seenMounts[m] {
		return
	}
	s.seenMounts[m] = true
	s.visitStore(store{device: m.device})
	if _, err := os.Stat(m.source); err == nil && filepath.IsAbs(m.source) {
		s.visitPath(m.source)
	}
	if m.upper != "" {
		s.visitUpper(m)
	}
}

// visitUpper visits the file system that takes an overlay's writes. Its work folder is always on the same one. The
// path is recorded as it was typed, so it may be relative, hidden by a mount, or outside this container. But an overlay
// reports the size of that file system as its own, by which it can be known among the mounted ones.
func (s *search) visitUpper(overlay mount) {
	size := sizeAt(overlay.point)
	if _, err := os.Stat(overlay.upper); err == nil && filepath.IsAbs(overlay.upper) {
		s.visitPath(overlay.upper)
		if sizeAt(overlay.upper) == size && !overlay.covers(overlay.upper) {
			return
		}
	}
	for _, m := range s.mounts {
		if m.isOnDisk() && sizeAt(m.point) == size {
			s.visitMount(m)
		}
	}
}
