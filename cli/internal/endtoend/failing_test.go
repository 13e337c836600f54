//go:build linux

package endtoend

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"

	"sherd/core"
	"sherd/fixtures/testenv"
)

// failingFile is evidence behind FUSE, whose reads fail with a real EIO as a test says.
type failingFile struct {
	fs.Inode
	data []byte
	// direct keeps the system from reading ahead. Such a file cannot be mapped.
	direct bool

	lock  sync.Mutex
	fails func(read core.Run) bool
}

var _ fs.NodeOpener = (*failingFile)(nil)

func (f *failingFile) Getattr(_ context.Context, _ fs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	out.Mode, out.Size = 0o400, uint64(len(f.data))
	return fs.OK
}

func (f *failingFile) Open(context.Context, uint32) (fs.FileHandle, uint32, syscall.Errno) {
	if f.direct {
		return nil, fuse.FOPEN_DIRECT_IO, fs.OK
	}
	return nil, 0, fs.OK // each open empties the system's cache
}

func (f *failingFile) Read(_ context.Context, _ fs.FileHandle, p []byte, offset int64) (fuse.ReadResult, syscall.Errno) {
	f.lock.Lock()
	defer f.lock.Unlock()
	read := core.Run{Offset: offset, Length: int64(len(p))}
	if f.fails != nil && f.fails(read) {
		return nil, syscall.EIO
	}
	return fuse.ReadResultData(core.Read(core.MemoryImage(f.data), read)), fs.OK
}

func (f *failingFile) failWhen(fails func(read core.Run) bool) {
	f.lock.Lock()
	defer f.lock.Unlock()
	f.fails = fails
}

func (f *failingFile) failAt(offsets ...int) {
	f.failWhen(func(read core.Run) bool {
		return slices.ContainsFunc(offsets, func(at int) bool { return read.Offset <= int64(at) && int64(at) < read.End() })
	})
}

// serveFailing shows a file of the case's folder as failing/NAME.
func (l lab) serveFailing(name string) *failingFile {
	l.mkdir("failing")
	file, root := &failingFile{data: l.contents(name), direct: name != "disk.img"}, &fs.Inode{}
	server, err := fs.Mount(l.path("failing"), root, &fs.Options{
		MountOptions: fuse.MountOptions{DirectMount: true},
		OnAdd: func(ctx context.Context) {
			root.AddChild(name, root.NewPersistentInode(ctx, file, fs.StableAttr{}), false)
		},
	})
	if err != nil {
		testenv.Skip(l.T, fmt.Sprint("FUSE is not available (Debian package fuse3): ", err))
	}
	l.Cleanup(func() { _ = server.Unmount() })
	return file
}

// forEachContainer runs a test on busyDisk in containers that keep its bytes as they are, so that a test can find them.
func forEachContainer(t *testing.T, test func(l lab, file *failingFile, carve string)) {
	for name, convert := range map[string][2]string{
		"disk.img":   {"coreutils", "true"},
		"disk.E01":   {"ewf-tools", "ewfacquire -u -q -t disk -c empty-block disk.img"},
		"disk.qcow2": {"qemu-utils", "qemu-img convert -f raw -O qcow2 disk.img disk.qcow2"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newBusyLab(t)
			if name != "disk.img" { // or the pages that identify the image would bring all of it into the cache
				must(t, os.Truncate(l.path("disk.img"), 40<<20))
			}
			l.convertDisk(convert[0], convert[1])
			test(l, l.serveFailing(name), "carve failing/"+name+" --out case --block-size 4K")
		})
	}
}

// expectOnlyTrueClaims requires that each VALIDATED file is one of busyDisk's and that none is blank, and counts the former.
func (l lab) expectOnlyTrueClaims() (validated int) {
	l.Helper()
	_, originals := busyDisk()
	for _, path := range l.glob("case/[VP]*/*/*") {
		data := l.contents(path)
		if len(bytes.Trim(data, "\x00")) == 0 {
			l.Errorf("%s is blank", path)
		}
		if !strings.Contains(path, "VALIDATED") {
			continue
		}
		validated++
		if !slices.Contains(originals, sha256Of(data)) {
			l.Errorf("%s is wrongly VALIDATED", path)
		}
	}
	return validated
}

func TestAPageThatFailsInF1CostsOneFileUntilItHeals(t *testing.T) {
	forEachContainer(t, func(l lab, file *failingFile, carve string) {
		l.expect(0, carve+" --budget 1ns", "Not finished")
		file.failAt(bytes.Index(file.data, sample("png", 2)[4096:][:64]))
		l.expect(3, "resume case --budget 0", "unreadable at offset")
		if _, originals := busyDisk(); l.expectOnlyTrueClaims() != len(originals)-1 {
			l.Error("not just the damaged file is missing")
		}
		l.expect(0, "verify case", "Faults: 0")
		l.expect(0, "resume case", "still unreadable", "nothing to resume")
		file.failAt()
		l.expect(0, "verify case", "Faults: 0")
		l.finish("case", "resume", "case")
		l.expect(0, "verify case", "Faults: 0")
	})
}

func TestEvidenceThatGoesAwayStopsTheRunResumably(t *testing.T) {
	forEachContainer(t, func(l lab, file *failingFile, carve string) {
		// The log says "carving" once in each run, when the evidence has been opened.
		failInRun := func(number int) {
			file.failWhen(func(core.Run) bool {
				log, _ := os.ReadFile(l.path("case/sherd.log"))
				return strings.Count(string(log), "carving") == number
			})
		}
		failInRun(1)
		l.expect(1, carve, "has gone away", "sherd resume")
		l.expectOnlyTrueClaims()
		file.failAt()
		l.expect(0, "resume case --budget 1ns", "Not finished")
		failInRun(3)
		l.expect(1, "resume case --budget 0", "has gone away")
		l.expectOnlyTrueClaims()
		l.expect(1, "verify case", "cannot be")
		file.failAt()
		l.finish("case", resumeArgs...)
		l.expect(0, "verify case", "Faults: 0")
	})
}

func TestAContainerWithAnUnreadableHeaderIsNotCarvedAsRaw(t *testing.T) {
	l := newBusyLab(t)
	l.rename("disk.img", "disk.E01")
	l.serveFailing("disk.E01").failAt(0)
	l.expect(1, "carve failing/disk.E01 --out case", "header cannot be read", "--raw")
}

// The map marks the offsets at which the last part has all its bytes, though not the place of those bytes on the disk.
func TestAPartThatGoesAwayIsNoticedWhateverTheRescueMapMarks(t *testing.T) {
	l := newLab(t)
	l.write("part", make([]byte, mebibyte))
	l.write("map", []byte("0 +\n0 0x100000 -\n0x100000 0x100000 +\n"))
	must(t, errors.Join(os.Symlink("part", l.path("disk.001")), os.Symlink("failing/part", l.path("disk.002"))))
	l.serveFailing("part").failWhen(func(core.Run) bool { return true })
	l.expect(1, "carve disk.001 --out case --rescue-map map", "has gone away")
}

func TestBadSectorsAtBothEndsRefuseNothing(t *testing.T) {
	l := photoLab(t)
	l.convertDisk("coreutils", "truncate -s 1M disk.img")
	file := l.serveFailing("disk.img")
	file.failAt(0, len(file.data)-1)
	l.expect(3, "carve failing/disk.img --out case --hash-image", "unreadable at offset 0", "8192  8.0 KiB", "hashed as zeros")
	l.expect(0, "verify case", "Files rebuilt from the image: 1", "Faults: 0")
	l.expect(0, "partitions failing/disk.img", "unreadable, the first at offset 0")
	file.failAt(len(file.data) / 2)
	l.expect(0, "verify case", "Faults: 0")
	l.expect(3, "resume case", "can be read now", "4096  4.0 KiB")
	file.failAt(8192 + 4096)
	l.expect(1, "verify case", "image-mismatch", "unreadable at image offset 12288")
	file.failWhen(func(core.Run) bool { return true })
	l.expect(1, "partitions failing/disk.img", "has gone away")
	l.expect(1, "blockmap create failing/disk.img new.map --no-scan", "has gone away")
}
