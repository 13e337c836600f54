package phases

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"sherd/core"
	"sherd/phases/internal/casefolder"
)

// vettingWriter is the only way into the manifest. Time passes between the check of a file and its copy, and evidence can
// decay in it. So each file is vetted after its last byte was copied, and before it gets its name.
type vettingWriter struct {
	*casefolder.Writer
	engine *Engine

	lock sync.Mutex
	// spoiled holds the VALIDATED files that were held back, until the engine takes them.
	spoiled []core.Record
}

func (e *Engine) openWriter() error {
	w, err := e.folder.NewWriter(e.evidence, e.options.workers(), e.options.ListOnly, e.written, e.options.Hashes...)
	e.writer = &vettingWriter{Writer: w, engine: e}
	return err
}

func (e *Engine) written(record core.Record) {
	e.monitor.written(record)
	if casefolder.TooLarge(&record) {
		const cure = "so it is only listed: fetch it with 'sherd extract --to FOLDER'"
		e.monitor.warn(fmt.Sprintf("%s (%d bytes) is too large for the case folder's volume, %s", record.CasePath(), record.Size, cure))
	}
}

// Add queues a file.
func (w *vettingWriter) Add(record core.Record) error { return w.Writer.Add(record, w.vetter()) }

// Link queues a file of which a shard has a copy.
func (w *vettingWriter) Link(record core.Record, from casefolder.Copy) error {
	return w.Writer.Link(record, from, w.vetter())
}

// vetter knows whether the file was validated moments ago, as the survey's own are. Any other verdict may be hours old,
// or an earlier run's.
func (w *vettingWriter) vetter() casefolder.Vet {
	e := w.engine
	fresh := e.blockmap == nil && !e.merges()
	return func(record *core.Record, blank bool) (keep bool, err error) {
		var doubts []string
		if record.Status == core.Validated && (blank || !fresh || e.modified()) && !e.validatesAgain(record) {
			doubts = []string{"its bytes on the image have changed since they were checked"}
		}
		if lost := e.unreadableDoubts(record.Runs); lost != nil {
			doubts = []string{lost[0] + ", though it was not when the file was checked: zeros stand in there"}
		}
		if err := e.evidence.Err(); err != nil {
			return false, goneError(err)
		}
		if doubts != nil && !holdsStandIns(record) {
			record.Doubts = slices.Concat(doubts, record.Doubts)
		}
		if record.Status == core.Validated && doubts != nil {
			w.spoil(*record)
			return false, nil
		}
		return !blank, nil
	}
}

// holdsStandIns reports that a file is known to have zeros in place of unreadable data.
func holdsStandIns(record *core.Record) bool {
	return slices.ContainsFunc(record.Doubts, func(doubt string) bool { return strings.HasPrefix(doubt, unreadableDoubt) })
}

func (e *Engine) validatesAgain(record *core.Record) (whole bool) {
	format := e.formatNamed(record.Type)
	e.shielded(mark{format, record.Runs[0].Offset}, func() {
		content := core.NewBlockvector(e.evidence, record.Runs...)
		content.End()
		verdict := format.NewValidator().Feed(content)
		whole = verdict.Status == core.Complete && verdict.ValidatesTo == content.Len()
	})
	return whole
}

func (w *vettingWriter) spoil(record core.Record) {
	w.engine.monitor.warn(fmt.Sprintf("the %s file at offset %d is not VALIDATED after all: %s",
		record.Type, record.Runs[0].Offset, record.Doubts[0]))
	record.Status, record.Evidence = core.Promising, ""
	w.lock.Lock()
	defer w.lock.Unlock()
	w.spoiled = append(w.spoiled, record)
}

// flush waits for the queued files, and takes back the claims on those that were spoiled.
func (e *Engine) flush() error {
	if err := e.writer.Barrier()(); err != nil {
		return err
	}
	spoiled := e.writer.spoiled // no file is being vetted now
	e.writer.spoiled = nil
	e.Listed -= len(spoiled)
	e.Spoiled = append(e.Spoiled, spoiled...)
	return e.checkEvidence()
}

// writeSpoiled stores as PROMISING the files that decayed between their check and their copy.
func (e *Engine) writeSpoiled() error {
	if err := e.flush(); err != nil {
		return err
	}
	for _, record := range e.Spoiled {
		if err := e.writer.Add(record); err != nil {
			return err
		}
	}
	return e.flush()
}
