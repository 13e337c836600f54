//go:build linux || darwin

// Package mount shows the uncovered rest of an image as one read-only file, through FUSE.
package mount

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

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
