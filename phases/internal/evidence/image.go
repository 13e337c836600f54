// Package evidence is the image as one run sees it: the window to carve, what tells it from other images, and what happens
// when it fails.
package evidence

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"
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

// ReadPartitions returns the partition table of an image. An unreadable sector of evidence counts as zeros.
func ReadPartitions(image core.Image) (table partition.Table, err error) {
	err = pipeline.Guard(func() error {
		if faulting, ok := image.(mender); ok {
			table = Retry(faulting, func() partition.Table { return partition.Read(image) })
		} else {
			table = partition.Read(image)
		}
		return nil
	})
	return table, err
}

// statedImage tells the reader of partition tables a sector size.
type statedImage struct {
	*fileMirror.Evidence
	sectorSize int64
}

func (s statedImage) SectorSize() int64 { return s.sectorSize }

// readPartitions reads the table, and narrows the window to the chosen partition.
func (m *Image) readPartitions() (err error) {
	m.Table, err = ReadPartitions(statedImage{m.Evidence, m.options.SectorSize(m.SectorSize())})
	if err != nil || m.options.Partition == 0 {
		return err
	}
	p, err := choosePartition(m.Table.Partitions, m.options.Partition)
	if err != nil {
		return err
	}
	if p.Offset >= m.Size() {
		return fmt.Errorf("partition %d starts beyond the end of the image: check that the acquisition finished", p.Number)
	}
	m.Window = runlist.Overlap(m.Window, p.Run())
	if m.Window.Length == 0 {
		const cure = "offsets count from the start of the image"
		return fmt.Errorf("--range lies outside partition %d, which is %d-%d: %s", p.Number, p.Offset, p.Run().End(), cure)
	}
	return p.Locked()
}

func choosePartition(partitions []partition.Partition, number int) (none partition.Partition, err error) {
	var numbers []string
	for _, p := range partitions {
		if p.Number == number {
			return p, nil
		}
		numbers = append(numbers, strconv.Itoa(p.Number))
	}
	if numbers == nil {
		return none, fmt.Errorf("there is no partition %d, since the image lists none: leave out --partition", number)
	}
	const unknown = "there is no partition %d: choose from %s (see 'sherd partitions')"
	return none, fmt.Errorf(unknown, number, strings.Join(numbers, ", "))
}

// Warnings tell of a damaged container or table, and of the encrypted partitions in the window.
func (m *Image) Warnings() (warnings []string) {
	if warning := m.Warning(); warning != "" {
		warnings = append(warnings, warning)
	}
	warnings = append(warnings, m.Table.Warnings...)
	for _, p := range m.Table.Partitions {
		if err := p.Locked(); err != nil && runlist.Overlap(m.Window, p.Run()).Length > 0 {
			warnings = append(warnings, err.Error())
		}
	}
	return warnings
}
