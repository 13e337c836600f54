package phases

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/fileMirror/partition"
	"sherd/phases/internal/pipeline"
)

// region is the number of a partition, or unpartitioned.
type region int

// unpartitioned is all the space that no partition claims.
const unpartitioned region = 0

func (r region) String() string {
	if r == unpartitioned {
		return "unpartitioned space"
	}
	return fmt.Sprintf("partition %d", int(r))
}

// ReadPartitions returns the partition table of an image. An unreadable sector of evidence counts as zeros.
func ReadPartitions(image core.Image) (table partition.Table, err error) {
	err = pipeline.Guard(func() error {
		if evidence, ok := image.(mender); ok {
			table = mending(evidence, func() partition.Table { return partition.Read(image) })
		} else {
			table = partition.Read(image)
		}
		return nil
	})
	return table, err
}

// sectorSize is the one that the case began with, though it may go on with a copy of the evidence that states another.
func (e *Engine) sectorSize() int64 {
	if e.options.sectorSize != nil {
		return *e.options.sectorSize
	}
	return e.evidence.SectorSize()
}

// statedImage tells the reader of partition tables a sector size.
type statedImage struct {
	*fileMirror.Evidence
	sectorSize int64
}

func (s statedImage) SectorSize() int64 { return s.sectorSize }

// readPartitions reads the table, and narrows the window to the chosen partition.
func (e *Engine) readPartitions() (err error) {
	e.table, err = ReadPartitions(statedImage{e.evidence, e.sectorSize()})
	if err != nil || e.options.Partition == 0 {
		return err
	}
	p, err := choosePartition(e.table.Partitions, e.options.Partition)
	if err != nil {
		return err
	}
	if p.Offset >= e.imageSize {
		return fmt.Errorf("partition %d starts beyond the end of the image: check that the acquisition finished", p.Number)
	}
	e.window = overlap(e.window, p.Run())
	if e.window.Length == 0 {
		return fmt.Errorf("--range lies outside partition %d, which is %d-%d: offsets count from the start of the image", p.Number, p.Offset, p.Run().End())
	}
	return p.Locked()
}

func choosePartition(partitions []partition.Partition, number int) (partition.Partition, error) {
	var numbers []string
	for _, p := range partitions {
		if p.Number == number {
			return p, nil
		}
		numbers = append(numbers, strconv.Itoa(p.Number))
	}
	if numbers == nil {
		return partition.Partition{}, fmt.Errorf("there is no partition %d, since the image lists none: leave out --partition", number)
	}
	return partition.Partition{}, fmt.Errorf("there is no partition %d: choose from %s (see 'sherd partitions')", number, strings.Join(numbers, ", "))
}

func overlap(a, b core.Run) core.Run {
	start := max(a.Offset, b.Offset)
	return core.Run{Offset: start, Length: max(min(a.End(), b.End())-start, 0)}
}

// warnOfPartitions tells of a damaged container or table, and of the encrypted partitions in the window.
func (e *Engine) warnOfPartitions() {
	if warning := e.evidence.Warning(); warning != "" {
		e.monitor.warn(warning)
	}
	for _, warning := range e.table.Warnings {
		e.monitor.warn(warning)
	}
	for _, p := range e.table.Partitions {
		if err := p.Locked(); err != nil && overlap(e.window, p.Run()).Length > 0 {
			e.monitor.warn(err.Error())
		}
	}
}

// regionAt returns the region of an offset. Where partitions overlap, the last one has it.
func (e *Engine) regionAt(offset int64) region {
	for _, p := range slices.Backward(e.table.Partitions) {
		if !p.Extended && p.Offset <= offset && offset < p.Run().End() {
			return region(p.Number)
		}
	}
	return unpartitioned
}
