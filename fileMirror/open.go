package fileMirror

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"syscall"

	"sherd/core"
	"sherd/fileMirror/internal/ewf"
	"sherd/fileMirror/internal/qcow"
	"sherd/fileMirror/internal/split"
)

// containerName matches the files that must not pass for a raw disk just because their first sector is unreadable.
var containerName = regexp.MustCompile(`(?i)\.(ex?01|s01|qcow2?|vmdk|vhdx|vdi|qed|aff4?)$`)

// Open opens a raw image, a block device, the first part of a split or E01 image, or a qcow2 image, all read-only.
// It refuses containers and encrypted volumes whose bytes would only be noise to a carver.
func Open(path string, options Options) (*Evidence, error) {
	e := &Evidence{damage: damage{news: make(chan struct{}, 1)}}
	if err := e.open(path, options); err != nil {
		_ = e.Close()
		return nil, fmt.Errorf("image %q %w", path, err)
	}
	return e, nil
}

// open, like all that it calls, words its errors to follow the name of the image.
func (e *Evidence) open(path string, options Options) error {
	file, err := e.openFile(path)
	if err != nil {
		return err
	}
	rescue, log, err := readRescueFile(options.RescueMap)
	if err != nil {
		return fmt.Errorf("cannot be used with the rescue map %q: %w", options.RescueMap, err)
	}
	head := make([]byte, core.SectorSize)
	device := isDevice(e.files[0])
	if device && rescue != nil {
		stopReadAhead(e.files[0]) // or the system would stray into the marked ranges
	}
	if !options.Raw && (!device || rescue == nil || rescue.hasStart()) {
		_, err := file.ReadAt(head, 0) // a raw disk's bad first sector is recorded when it is read again
		if err != nil && !errors.Is(err, io.EOF) && containerName.MatchString(path) {
			return fmt.Errorf("is named like a container, and its header cannot be read (%w): "+
				"copy it again; if it is a raw disk, give --raw", cmp.Or(errors.Unwrap(err), err))
		}
	}
	e.access, err = e.choose(path, file, string(head), options)
	if err != nil {
		return err
	}
	if c, ok := e.access.(*cache); ok && options.CacheSize > 0 {
		c.room = options.CacheSize
	}
	if rescue != nil {
		if err := e.markUnrescued(rescue); err != nil {
			return fmt.Errorf("does not fit the rescue map %q: %w", options.RescueMap, err)
		}
	}
	if !options.Raw {
		first := core.Run{Length: core.SectorSize}
		e.Load(first)
		err = refuse(encryptedVolumes, string(core.Read(e, first)))
	}
	if err != nil || log == "" {
		return err
	}
	if err := e.markUnrecovered(log); err != nil {
		return fmt.Errorf("does not fit the log %q: %w", options.RescueMap, err)
	}
	return nil
}

// choose decides, by the ends of a file, how to reach the disk in it.
func (e *Evidence) choose(path string, file *io.SectionReader, head string, options Options) (access, error) {
	if strings.HasPrefix(head, ewf.Signature) {
		image, err := ewf.Open(path, file, e.openFile)
		if err != nil {
			return nil, err
		}
		e.e01 = image
		e.damage.add(image.AcquisitionErrors()...)
		return newCache(image, &e.damage), nil
	}
	if !options.Raw && !isDevice(e.files[0]) {
		// This comes first, since a DMG may start with a bzip2 or xz stream.
		if err := refuseByTrailer(file); err != nil {
			return nil, err
		}
	}
	if err := refuse(foreignContainers, head); err != nil && !startsWithGzipFile(file, head) {
		return nil, err
	}
	disk, err := split.Open(path, file, e.openFile)
	if err != nil {
		return nil, err
	}
	switch {
	case strings.HasPrefix(head, qcow.Signature):
		image, err := qcow.Open(path, io.NewSectionReader(disk, 0, disk.Size()), options.FollowBacking, e.openFile)
		if err != nil {
			return nil, err
		}
		return newCache(image, &e.damage), nil
	case len(e.files) == 1 && !isDevice(e.files[0]):
		if m, err := newMapping(e.files[0], file.Size(), &e.damage); err == nil { // some file systems cannot map
			return m, nil
		}
	}
	return newCache(disk, &e.damage), nil
}

// openFile opens one file of the evidence, to stay open until Close.
func (e *Evidence) openFile(path string) (*io.SectionReader, error) {
	// Without O_NONBLOCK a named pipe would hang the call.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New("does not exist: check the path")
	case errors.Is(err, fs.ErrPermission):
		return nil, errors.New("is not readable by this user: grant read permission, or run as its owner")
	case err != nil:
		return nil, fmt.Errorf("cannot be opened: %w", errors.Unwrap(err))
	}
	e.files = append(e.files, file)
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, errors.New("is a folder: name the disk image inside it")
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, errors.New("is a stream, and carving needs random access: save it to a file first")
	}
	if size == 0 {
		return nil, errors.New("is empty: check that the acquisition finished")
	}
	return io.NewSectionReader(&watchedFile{file: file, size: size, damage: &e.damage}, 0, size), nil
}

func isDevice(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode().Type() == fs.ModeDevice
}
