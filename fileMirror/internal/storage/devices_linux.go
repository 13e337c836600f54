package storage

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"sherd/core"
)

// store is a block device, or a file or folder.
type store struct {
	device string // major:minor of the block device, or of the file's file system
	inode  uint64 // zero for a block device
	path   string // where a file was last seen
}

func deviceName(number uint64) string {
	return fmt.Sprintf("%d:%d", unix.Major(number), unix.Minor(number))
}

func storeOf(stat *unix.Stat_t) store {
	if stat.Mode&unix.S_IFMT == unix.S_IFBLK {
		return store{device: deviceName(uint64(stat.Rdev))} //nolint:unconvert // the type varies by processor
	}
	return store{device: deviceName(uint64(stat.Dev)), inode: stat.Ino} //nolint:unconvert // as above
}

// area is a range of a store.
type area struct {
	store
	core.Run
}

func (a area) overlaps(b area) bool {
	return a.device == b.device && a.inode == b.inode && a.Offset < b.End() && b.Offset < a.End()
}

// sysfs is the path at which the kernel describes its devices. It counts in sectors of 512 bytes on all of them.
type sysfs string

func (s sysfs) folder(device string) string { return filepath.Join(string(s), "dev", "block", device) }

func readLine(path string) string {
	text, _ := os.ReadFile(path)
	return strings.TrimSuffix(string(text), "\n")
}

func readNumber(path string) int64 {
	number, _ := strconv.ParseInt(readLine(path), 10, 64)
	return number
}

// base returns the bytes that a store is another name for. Partitions and loop devices are such names.
func (s sysfs) base(named store) area {
	const deepest, whole = 64, math.MaxInt64 / 2
	a := area{named, core.Run{Length: whole}}
	if sectors := readNumber(s.folder(a.device) + "/size"); a.inode == 0 && sectors > 0 {
		a.Length = sectors * core.SectorSize
	}
	for depth := 0; depth < deepest && a.inode == 0; depth++ {
		folder := s.folder(a.device)
		switch {
		case readLine(folder+"/partition") != "":
			a.Offset += readNumber(folder+"/start") * core.SectorSize
			a.store = store{device: readLine(folder + "/../dev")}
		case readLine(folder+"/loop/backing_file") != "":
			a.Offset += readNumber(folder + "/loop/offset")
			a.store = backing(folder)
		default:
			return a
		}
	}
	return a
}

// backing returns what is behind a loop device. Its path may be deleted or hidden by now, so the device is asked, which
// takes the right to read it.
func backing(folder string) store {
	path := readLine(folder + "/loop/backing_file")
	stat, _ := nearestExisting(path)
	behind := storeOf(&stat)
	info, err := loopInfo(folder)
	switch {
	case err == nil && info.Rdevice != 0:
		behind = store{device: deviceName(info.Rdevice)}
	case err == nil:
		behind = store{device: deviceName(info.Device), inode: info.Inode}
	}
	behind.path = path
	return behind
}

func loopInfo(folder string) (*unix.LoopInfo64, error) {
	folder, _ = filepath.EvalSymlinks(folder)
	device, err := os.Open("/dev/" + filepath.Base(folder))
	if err != nil {
		return nil, err
	}
	defer device.Close()
	return unix.IoctlLoopGetStatus64(int(device.Fd()))
}

// slaves returns the devices that device mapper, RAID or bcache has built this one from.
func (s sysfs) slaves(device string) []string { return listDevices(s.folder(device) + "/slaves") }

// pool returns all devices of the Btrfs file system that this one belongs to, if any.
func (s sysfs) pool(device string) []string {
	folders, _ := filepath.Glob(string(s) + "/fs/btrfs/*/devices")
	for _, folder := range folders {
		if devices := listDevices(folder); slices.Contains(devices, device) {
			return devices
		}
	}
	return nil
}

func listDevices(folder string) (devices []string) {
	paths, _ := filepath.Glob(folder + "/*/dev")
	for _, path := range paths {
		devices = append(devices, readLine(path))
	}
	return devices
}
