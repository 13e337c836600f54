package casefolder

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"sherd/checkpoint/failpoint"
	"sherd/core"
	"sherd/phases/internal/digest"
	"sherd/phases/internal/pipeline"
)

// backlog is how many files may wait to be written before the carver has to wait for the disk.
const backlog = 256

// pairingLag is how many bytes may wait to be written while hashes still give way for a partner. Further behind,
// a file could leave the cache before its turn.
const pairingLag = 64 << 20

// Writer hashes and stores recovered files in the background. The manifest lists them in the order of Add,
// each after its file is in place.
type Writer struct {
	folder   *Folder
	image    core.Image
	listOnly bool
	hashes   []string
	pairing  digest.Pairing
	manifest *os.File
	listed   int64 // bytes of whole lines in the manifest
	started  atomic.Int64
	queued   atomic.Int64 // bytes of the files that Add has queued and that are not stored yet
	jobs     *pipeline.Ordered[core.Record]
}

// NewWriter returns a writer that copies runs of image into the folder, or only lists them.
// It calls written, from one goroutine, for each line of the manifest. hashes names digests to take beside SHA-256.
func (f *Folder) NewWriter(image core.Image, workers int, listOnly bool, written func(core.Record), hashes ...string) (*Writer, error) {
	manifest, err := os.OpenFile(f.join(manifestName), os.O_WRONLY|os.O_CREATE|os.O_APPEND, fileMode)
	if err != nil {
		return nil, f.explain(err)
	}
	w := &Writer{folder: f, image: image, listOnly: listOnly, hashes: hashes, manifest: manifest}
	if w.listed, err = manifest.Seek(0, io.SeekEnd); err != nil {
		return nil, f.explain(errors.Join(err, manifest.Close()))
	}
	// Each worker has two files at hand, so that their hashes can pair.
	w.jobs = pipeline.New(2*workers, backlog, func(record core.Record) error {
		if err := w.list(record); err != nil {
			return err
		}
		written(record)
		return nil
	})
	return w, nil
}

// Add queues a file. The writer fills in its version, size, hash and path. The error is that of an earlier file.
func (w *Writer) Add(record core.Record) error {
	size := core.NewBlockvector(w.image, record.Runs...).Len()
	w.queued.Add(size)
	return w.jobs.Go(func() (core.Record, error) {
		defer w.queued.Add(-size)
		return w.store(record)
	})
}

// Copy is a file that another case has stored, or only listed.
type Copy struct {
	Record core.Record
	Path   string
}

// Link is Add for a file that has a copy. It spares reading the image again, if the volume has hard links.
func (w *Writer) Link(record core.Record, from Copy) error {
	return w.jobs.Go(func() (core.Record, error) {
		linked := record
		linked.Version, linked.Size = manifestVersion, from.Record.Size
		linked.SHA256, linked.MD5, linked.SHA1 = from.Record.SHA256, from.Record.MD5, from.Record.SHA1
		if !slices.Equal(record.Runs, from.Record.Runs) || !casePath.MatchString(linked.CasePath()) {
			return w.store(record)
		}
		if w.listOnly {
			return linked, nil
		}
		linked.Path = linked.CasePath()
		to := w.folder.join(linked.Path)
		if info, err := os.Lstat(from.Path); err != nil || !info.Mode().IsRegular() || info.Size() != linked.Size ||
			os.MkdirAll(filepath.Dir(to), folderMode) != nil || os.Link(from.Path, to) != nil {
			return w.store(record)
		}
		return linked, nil
	})
}

// Barrier returns a function that waits until every file added so far is in the manifest.
func (w *Writer) Barrier() (wait func() error) { return w.jobs.Barrier() }

// Close waits for the queued files.
func (w *Writer) Close() error { return cmp.Or(w.jobs.Wait(), w.folder.explain(w.manifest.Close())) }

// InProgressPath is the stable name of a live candidate's snapshot.
func InProgressPath(record core.Record) string {
	name := fmt.Sprintf("%013d-%.8s.%s", record.Runs[0].Offset, record.Candidate, record.Extension)
	return path.Join("INPROGRESS", record.Type, strings.TrimSuffix(name, "."))
}

// Publish stores a snapshot of a live candidate, at once and outside the manifest.
func (w *Writer) Publish(record core.Record) error {
	content := core.NewBlockvector(w.image, record.Runs...)
	return w.folder.Put(InProgressPath(record), func(file *os.File) error { return copyContent(file, content) })
}

// store hashes and writes a file in one reading, since it may be larger than the cache.
func (w *Writer) store(record core.Record) (core.Record, error) {
	content := core.NewBlockvector(w.image, record.Runs...)
	record.Version, record.Size = manifestVersion, content.Len()
	hashInto := func(to io.Writer) error {
		hash := digest.New(w.hashes...)
		if w.queued.Load() <= pairingLag {
			w.pairing.Join(hash)
		}
		err := copyContent(io.MultiWriter(hash, to), content)
		sums := hash.Sums()
		record.SHA256, record.MD5, record.SHA1 = sums.SHA256, sums.MD5, sums.SHA1
		return err
	}
	if w.listOnly {
		err := hashInto(io.Discard)
		return record, err
	}
	err := w.folder.putAs(fmt.Sprint("file-", w.started.Add(1)), func(file *os.File) (string, error) {
		err := hashInto(file)
		record.Path = record.CasePath()
		return record.Path, err
	})
	return record, err
}

func (w *Writer) list(record core.Record) error {
	line, err := json.Marshal(record)
	if err != nil {
		return err
	}
	line = append(line, '\n')
	return w.folder.Try(func() error {
		if err := failpoint.Reach("manifest-append"); err != nil {
			return err
		}
		if _, err := w.manifest.Write(line); err != nil {
			_ = w.manifest.Truncate(w.listed) // no torn line on a full disk
			return err
		}
		w.listed += int64(len(line))
		return nil
	})
}

func copyContent(to io.Writer, content core.Content) error {
	const piece = 512 << 10 // stays in the processor's cache from one writer to the next
	for offset := int64(0); offset < content.Len(); {
		span := content.Span(offset)
		n, err := to.Write(span[:min(len(span), piece)])
		if err != nil {
			return err
		}
		offset += int64(n)
	}
	return nil
}
