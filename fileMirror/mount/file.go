//go:build linux || darwin

package mount

import (
	"context"
	"io"
	"sync"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"

	"sherd/core"
	"sherd/fileMirror"
)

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
