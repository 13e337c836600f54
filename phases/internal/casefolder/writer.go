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
	"sherd/phases/internal/casefolder/digest"
	"sherd/phases/internal/support/pipeline"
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
	image    io.ReaderAt
	listOnly bool
	hashes   []string
	pairing  digest.Pairing
	manifest *os.File
	listed   int64 // bytes of whole lines in the manifest
	started  atomic.Int64
	queued   atomic.Int64                    // bytes of the files that Add has queued and that are not stored yet
	jobs     *pipeline.Ordered[*core.Record] // nil is a file that was held back
}

// Vet sees a file when all its bytes have been read, and before it gets its name. It may add doubts, or hold the file
// back. blank says that all the bytes were zeros.
type Vet func(record *core.Record, blank bool) (keep bool, err error)

// NewWriter returns a writer that copies runs of image into the folder, or only lists them.
// It calls written, from one goroutine, for each line of the manifest. hashes names digests to take beside SHA-256.
func (f *Folder) NewWriter(
	image io.ReaderAt, workers int, listOnly bool, written func(core.Record), hashes ...string,
) (*Writer, error) {
	manifest, err := os.OpenFile(f.join(manifestName), os.O_WRONLY|os.O_CREATE|os.O_APPEND, fileMode)
	if err != nil {
		return nil, f.explain(err)
	}
	w := &Writer{folder: f, image: image, listOnly: listOnly, hashes: hashes, manifest: manifest}
	w.listed, err = manifest.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, f.explain(errors.Join(err, manifest.Close()))
	}
	// Each worker has two files at hand, so that their hashes can pair.
	w.jobs = pipeline.New(2*workers, backlog, func(record *core.Record) error {
		if record == nil {
			return nil
		}
		if err := w.list(record); err != nil {
			return err
		}
		written(*record)
		return nil
	})
	return w, nil
}

// Add queues a file. The writer fills in its version, size, hash and path. The error is that of an earlier file.
func (w *Writer) Add(record core.Record, vet Vet) error {
	size := core.TotalLength(record.Runs)
	w.queued.Add(size)
	return w.jobs.Go(func() (*core.Record, error) {
		defer w.queued.Add(-size)
		return w.store(record, vet)
	})
}

// Copy is a file that another case has stored, or only listed.
type Copy struct {
	Record core.Record
	Path   string
}

// Link is Add for a file that has a copy. It spares reading the image again, if the volume has hard links.
func (w *Writer) Link(record core.Record, from Copy, vet Vet) error {
	return w.jobs.Go(func() (*core.Record, error) {
		linked := record
		linked.Version, linked.Size = manifestVersion, from.Record.Size
		linked.SHA256, linked.MD5, linked.SHA1 = from.Record.SHA256, from.Record.MD5, from.Record.SHA1
		if !slices.Equal(record.Runs, from.Record.Runs) || !casePath.MatchString(linked.CasePath()) {
			return w.store(record, vet)
		}
		if w.listOnly {
			return &linked, nil
		}
		linked.Path = linked.CasePath()
		to := w.folder.join(linked.Path)
		if info, err := os.Lstat(from.Path); err != nil || !info.Mode().IsRegular() || info.Size() != linked.Size ||
			os.MkdirAll(filepath.Dir(to), folderMode) != nil || os.Link(from.Path, to) != nil {
			return w.store(record, vet)
		}
		return &linked, nil
	})
}

// Flush waits until every file added so far is in the manifest.
func (w *Writer) Flush() error { return w.jobs.Flush() }

// Close waits for the queued files.
func (w *Writer) Close() error { return cmp.Or(w.jobs.Wait(), w.folder.explain(w.manifest.Close())) }

// InProgressPath is the stable name of a live candidate's snapshot.
func InProgressPath(record core.Record) string {
	name := fmt.Sprintf("%013d-%.8s.%s", record.Runs[0].Offset, record.Candidate, record.Extension)
	return path.Join("INPROGRESS", record.Type, strings.TrimSuffix(name, "."))
}

// Publish stores a snapshot of a live candidate, at once and outside the manifest.
func (w *Writer) Publish(record core.Record) error {
	return w.folder.Put(InProgressPath(record), func(file *os.File) error {
		_, err := copyRuns(file, w.image, record.Runs)
		return err
	})
}

// store hashes and writes a file in one reading, since it may be larger than the cache. A file that the volume cannot
// hold is only listed.
func (w *Writer) store(record core.Record, vet Vet) (*core.Record, error) {
	var err error
	if w.listOnly {
		err = w.copyVetted(io.Discard, &record, vet)
	} else {
		err = w.write(&record, vet)
	}
	if errors.Is(err, errTooLarge) {
		record.Note = strings.TrimPrefix(record.Note+"; "+tooLargeNote, "; ")
		err = w.copyVetted(io.Discard, &record, vet)
	}
	if errors.Is(err, errHeldBack) {
		return nil, nil
	}
	return &record, err
}

func (w *Writer) write(record *core.Record, vet Vet) error {
	var attempt core.Record // a full disk may call for several
	err := w.folder.putAs(fmt.Sprint("file-", w.started.Add(1)), func(file *os.File) (string, error) {
		attempt = *record
		err := w.copyVetted(file, &attempt, vet)
		attempt.Path = attempt.CasePath()
		return attempt.Path, err
	})
	if err == nil {
		*record = attempt
	}
	return err
}

// copyVetted copies a file, fills in its record, and has it vetted.
func (w *Writer) copyVetted(to io.Writer, record *core.Record, vet Vet) error {
	hash := digest.New(w.hashes...)
	if w.queued.Load() <= pairingLag {
		w.pairing.Join(hash)
	}
	blank, err := copyRuns(io.MultiWriter(hash, to), w.image, record.Runs)
	if err != nil {
		return err
	}
	sums := hash.Sums()
	record.Version, record.Size = manifestVersion, core.TotalLength(record.Runs)
	record.SHA256, record.MD5, record.SHA1 = sums.SHA256, sums.MD5, sums.SHA1
	keep, err := vet(record, blank)
	if err != nil {
		return foreignError{err}
	}
	if !keep {
		return errHeldBack
	}
	return nil
}

func (w *Writer) list(record *core.Record) error {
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
