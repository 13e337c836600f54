package evidence

import (
	"fmt"
	"strconv"
	"strings"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/fileMirror/partition"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/support/runlist"
)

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

func choosePartition(partitions []partition.Partition, number int) (partition.Partition, error) {
	var numbers []string
	for _, p := range partitions {
		if p.Number == number {
			return p, nil
		}
		numbers = append(numbers, strconv.Itoa(p.Number))
	}
	if numbers == nil {
		const cure = "leave out --partition"
		return partition.Partition{}, fmt.Errorf("there is no partition %d, since the image lists none: %s", number, cure)
	}
	cure := fmt.Sprintf("choose from %s (see 'sherd partitions')", strings.Join(numbers, ", "))
	return partition.Partition{}, fmt.Errorf("there is no partition %d: %s", number, cure)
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
