package evidence

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/zeebo/xxh3"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/job/config"
)

// Identity tells one image from another.
type Identity struct {
	// Sample is one hash of some pages.
	Sample []byte
	// Pages holds the XXH3 of each of those pages, or 0 if it was unreadable. They still agree when some have failed or healed.
	Pages []uint64
}

// hashPages reads the pages that Sample reads, so it costs no further seek.
func (m *Image) hashPages() (hashes []uint64) {
	const ends, spread, pageSize = 64 << 10, 256, 4 << 10
	buffer := make([]byte, pageSize)
	add := func(offset int64) {
		n, _ := m.ReadAt(buffer, offset)
		hash := xxh3.Hash(buffer[:n])
		if m.Doubts([]core.Run{{Offset: offset, Length: int64(n)}}) != nil {
			hash = 0
		}
		hashes = append(hashes, hash)
	}
	for at := int64(0); at < ends; at += pageSize {
		add(at)
		add(max(m.Size()-ends, 0) + at)
	}
	for i := range int64(spread) {
		add(m.Size() / spread * i)
	}
	return hashes
}

// agree reports that some pages could be read both times, and that all those are equal.
func agree(a, b []uint64) bool {
	compared := false
	for i := range min(len(a), len(b)) {
		if a[i] != 0 && b[i] != 0 {
			if a[i] != b[i] {
				return false
			}
			compared = true
		}
	}
	return compared
}

// Reopen opens the image of a case. The first release carved some containers as raw disks that are refused now.
func Reopen(options *config.Config, sample []byte) (*Image, error) {
	if _, err := os.Stat(options.Image); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("image %q is not there: say where it is now with --image", options.Image)
	}
	m, refusal := Open(options)
	if refusal == nil {
		return m, nil
	}
	options.Evidence.Raw = true
	m, err := Open(options)
	if err != nil {
		return nil, refusal
	}
	if !bytes.Equal(m.Identity.Sample, sample) {
		m.Close()
		return nil, refusal
	}
	return m, nil
}

// Is reports that this is the image of a case that could not read some ranges, whichever pages can be read today.
func (m *Image) Is(known Identity, lost []core.Run) bool {
	if bytes.Equal(m.Identity.Sample, known.Sample) || agree(m.Identity.Pages, known.Pages) {
		return true
	}
	if known.Pages != nil || len(lost) == 0 {
		return false
	}
	// The first release stored no hashes of pages, and its sample has zeros for what it could not read.
	asItWas, err := fileMirror.Open(m.options.Image, m.options.Evidence)
	if err != nil {
		return false
	}
	defer asItWas.Close()
	asItWas.MarkUnreadable(lost)
	return bytes.Equal(asItWas.Sample(), known.Sample)
}

// Modified reports that the image's file may have been written to since it was opened. Some FUSE servers always say so.
func (m *Image) Modified() bool {
	info, err := os.Stat(m.options.Image)
	return err == nil && !info.ModTime().Equal(m.modifiedAt)
}

// Check fails if the image has gone away or been replaced. What the run has learned may then rest on zeros, so none of it
// may be stored.
func (m *Image) Check() error {
	if err := m.Err(); err != nil {
		return Gone(err)
	}
	if m.Modified() && !agree(m.hashPages(), m.Identity.Pages) {
		return Gone(fmt.Errorf("%q was overwritten", m.options.Image))
	}
	return nil
}

// Gone explains to the operator of a run why its evidence is lost.
func Gone(reason error) error {
	const cure = "bring it back and go on with 'sherd resume'; if the disk is failing, image it with ddrescue first"
	return fmt.Errorf("the evidence has gone away, since %w: %s", reason, cure)
}
