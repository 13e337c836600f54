// Package evidence is the image as one run sees it: the window to carve, what tells it from other images, and what happens
// when it fails.
package evidence

import (
	"cmp"
	"os"
	"sync"
	"time"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/fileMirror/partition"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/support/runlist"
)

const (
	// ChunkSize is the unit in which the image is read: small enough to stay in cache while every test runs over it.
	ChunkSize = 1 << 20
	// ReadAhead is how far before a sweep the image is asked for.
	ReadAhead = 16 << 20
)

// Image is opened evidence. It is safe for concurrent use once the run has begun.
type Image struct {
	*fileMirror.Evidence
	// Window is the part in which files may start.
	Window core.Run
	Table  partition.Table
	// Identity and modifiedAt are the image as it was opened.
	Identity   Identity
	modifiedAt time.Time
	size       int64
	options    *config.Config

	// reading is held by goroutines outside the run while they read.
	reading sync.RWMutex
	closed  bool
}

// Open checks the options and opens their image.
func Open(options *config.Config) (*Image, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	options.Evidence.CacheSize = options.CacheMemory()
	opened, err := fileMirror.Open(options.Image, options.Evidence)
	if err != nil {
		return nil, err
	}
	m := &Image{Evidence: opened, size: opened.Size(), options: options}
	if info, err := os.Stat(options.Image); err == nil {
		m.modifiedAt = info.ModTime()
	}
	m.Identity = Identity{m.Sample(), m.hashPages()}
	m.Window, err = options.Window(m.Size())
	if err == nil {
		err = m.readPartitions()
	}
	if err := cmp.Or(m.Check(), err); err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

// Size may be asked also after Close.
func (m *Image) Size() int64 { return m.size }

// Close waits for those who are inside Borrow.
func (m *Image) Close() {
	m.reading.Lock()
	defer m.reading.Unlock()
	m.closed = true
	_ = m.Evidence.Close() // it was only read
}

// Borrow lets a goroutine outside the run read a layout, if that lies on the image and the image is still open.
func (m *Image) Borrow(runs []core.Run, read func(content core.Content)) {
	m.reading.RLock()
	defer m.reading.RUnlock()
	if m.closed || !runlist.Inside(runs, m.Size()) {
		return
	}
	_ = pipeline.Guard(func() error { // the run itself reports evidence that cannot be read
		read(core.NewBlockvector(m.Evidence, runs...))
		return nil
	})
}

// Read returns a copy of up to n bytes from an offset of a layout. It may be called from any goroutine.
func (m *Image) Read(runs []core.Run, offset int64, n int) (data []byte) {
	m.Borrow(runs, func(content core.Content) {
		data = append(data, content.Bytes(offset, int(min(int64(n), content.Len()-offset)))...)
	})
	return data
}

// Chunks counts the chunks of a run.
func Chunks(run core.Run) int64 { return (run.Length + ChunkSize - 1) / ChunkSize }

// Chunk returns one chunk of a run. The last may be short.
func Chunk(run core.Run, number int64) core.Run {
	return runlist.Overlap(run, core.Run{Offset: run.Offset + number*ChunkSize, Length: ChunkSize})
}
