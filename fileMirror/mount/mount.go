//go:build linux || darwin

// Package mount shows the uncovered rest of an image as one read-only file, through FUSE.
package mount

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"

	"sherd/core"
	"sherd/fileMirror"
)

const fileName = "uncovered.img"

// Serve mounts the rest on an empty folder and calls ready with the path of the file. It returns when the context
// ends or the folder is unmounted from outside. The image is not read after that.
func Serve(ctx context.Context, image core.Image, rest *fileMirror.Rest, folder string, ready func(path string)) error {
	if entries, err := os.ReadDir(folder); err != nil {
		return fmt.Errorf("cannot use the mount point (%w): "+
			"name an empty folder, or clear a dead mount with 'fusermount3 -u'", err)
	} else if len(entries) > 0 {
		return fmt.Errorf("the mount point %q is not empty, and a mount would hide what it holds: name an empty folder", folder)
	}
	file, root := &restFile{image: image, rest: rest}, &fs.Inode{}
	defer file.retire()
	server, err := fs.Mount(folder, root, &fs.Options{
		MountOptions: fuse.MountOptions{FsName: "sherd", Name: "sherd", Options: []string{"ro"}, MaxWrite: 1 << 20},
		UID:          uint32(os.Getuid()),
		GID:          uint32(os.Getgid()),
		OnAdd: func(ctx context.Context) {
			root.AddChild(fileName, root.NewPersistentInode(ctx, file, fs.StableAttr{}), false)
		},
	})
	if err != nil {
		return fmt.Errorf("FUSE refused the mount (%s): install fuse3, and check that this user may open /dev/fuse", oneLine(err))
	}
	unmounted := make(chan struct{})
	go func() {
		server.Wait()
		close(unmounted)
	}()
	ready(filepath.Join(folder, fileName))
	select {
	case <-unmounted:
		return nil
	case <-ctx.Done():
	}
	if err := server.Unmount(); err != nil && detach(folder) != nil {
		return fmt.Errorf("cannot unmount %q (%s): close the programs that use it, then run umount on it", folder, oneLine(err))
	}
	return nil
}

// detach unmounts a folder that is still in use. Its users get an error from their next read.
func detach(folder string) error {
	// The library that mounted it also looks in /bin, whatever PATH says.
	for _, program := range []string{"fusermount3", "/bin/fusermount3", "fusermount", "/bin/fusermount"} {
		if path, err := exec.LookPath(program); err == nil {
			return exec.Command(path, "-u", "-z", "--", folder).Run()
		}
	}
	return exec.ErrNotFound
}

func oneLine(err error) string { return strings.Join(strings.Fields(err.Error()), " ") }

// restFile is the one file of a mount.
type restFile struct {
	fs.Inode
	rest *fileMirror.Rest

	reading sync.RWMutex
	image   core.Image // nil once retired
}

var _ interface {
	fs.NodeGetattrer
	fs.NodeOpener
	fs.NodeReader
} = (*restFile)(nil)

func (f *restFile) Getattr(_ context.Context, _ fs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	out.Mode, out.Nlink, out.Size = 0o400, 1, uint64(f.rest.Size())
	return fs.OK
}

func (f *restFile) Open(_ context.Context, flags uint32) (fs.FileHandle, uint32, syscall.Errno) {
	if flags&syscall.O_ACCMODE != syscall.O_RDONLY {
		return nil, 0, syscall.EROFS
	}
	return nil, fuse.FOPEN_KEEP_CACHE, fs.OK
}

func (f *restFile) Read(_ context.Context, _ fs.FileHandle, buffer []byte, offset int64) (fuse.ReadResult, syscall.Errno) {
	f.reading.RLock()
	defer f.reading.RUnlock()
	if f.image == nil {
		return nil, syscall.EIO
	}
	filled := 0
	for _, run := range f.rest.Locate(core.Run{Offset: offset, Length: int64(len(buffer))}) {
		n, err := f.read(buffer[filled:][:run.Length], run.Offset)
		if err != nil {
			return nil, syscall.EIO
		}
		filled += n
	}
	return fuse.ReadResultData(buffer[:filled]), fs.OK
}

// read prefers ReadAt, by which evidence survives a bad page and tells that it has gone away.
func (f *restFile) read(p []byte, offset int64) (int, error) {
	if reader, ok := f.image.(io.ReaderAt); ok {
		return reader.ReadAt(p, offset)
	}
	return copy(p, core.Read(f.image, core.Run{Offset: offset, Length: int64(len(p))})), nil
}

// retire waits for the reads under way and fails all later ones, so that the image can be closed under a busy mount.
func (f *restFile) retire() {
	f.reading.Lock()
	defer f.reading.Unlock()
	f.image = nil
}
