package fileMirror

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

const adviceLoad = unix.MADV_POPULATE_READ

func stopReadAhead(file *os.File) { _ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_RANDOM) }

// probe reads a page past the system's cache, which goes on answering for a device that is unplugged.
func probe(file *os.File, offset int64) error {
	direct, err := unix.Open(fmt.Sprint("/proc/self/fd/", file.Fd()), unix.O_RDONLY|unix.O_DIRECT|unix.O_CLOEXEC, 0)
	if errors.Is(err, unix.EIO) || errors.Is(err, unix.ENOTCONN) || errors.Is(err, unix.ENXIO) || errors.Is(err, unix.ESTALE) {
		return err
	}
	if err != nil { // no /proc, or a file system without direct reads
		return probeCached(file, offset)
	}
	defer unix.Close(direct)
	aligned, err := unix.Mmap(-1, 0, probeSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return probeCached(file, offset)
	}
	defer func() { _ = unix.Munmap(aligned) }()
	_, err = unix.Pread(direct, aligned, offset)
	if errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EINTR) {
		return probeCached(file, offset)
	}
	return err
}

// deviceSectorSize returns zero for a file that is no block device.
func deviceSectorSize(file *os.File) int64 {
	if !isDevice(file) {
		return 0
	}
	size, _ := unix.IoctlGetUint32(int(file.Fd()), unix.BLKSSZGET)
	return int64(size)
}
