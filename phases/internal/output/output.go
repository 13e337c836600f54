// Package output is the only way into the manifest. It writes files in the background, and vets each after its copy.
package output

import (
	"fmt"
	"slices"
	"sync"

	"github.com/google/uuid"

	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
)

// Tally is what a checkpoint keeps of the output.
type Tally struct {
	// Listed counts the VALIDATED lines of the manifest, once the writer has caught up.
	Listed int `cbor:"listed"`
	// Spoiled holds the files that were validated, and whose evidence failed before they were copied. They are PROMISING.
	Spoiled []core.Record `cbor:"spoiled,omitempty"`
}

// Output takes files from one goroutine, between Start and Close.
type Output struct {
	*job.Job
	Tally
	// Copies holds, by candidate, files that another case has stored already. They are linked rather than copied.
	Copies map[string]casefolder.Copy
	// earlier holds the runs of the VALIDATED files that the manifest had when the run began.
	earlier map[uuid.UUID][]core.Run
	writer  *casefolder.Writer

	lock sync.Mutex
	// heldBack holds the VALIDATED files that failed their vetting, until the next Flush.
	heldBack []core.Record
}

// Open reconciles what an earlier run has listed with the folder, and starts the writer.
func (o *Output) Open(manifest []casefolder.Listed) error {
	kept, err := o.Folder.Reconcile(manifest, o.Listed, o.Options.ListOnly)
	if err != nil {
		return err
	}
	o.Listed = len(kept)
	o.earlier = make(map[uuid.UUID][]core.Run, len(kept))
	for _, record := range kept {
		id, _ := uuid.Parse(record.Candidate) // a line with any other id matches no candidate
		o.earlier[id] = record.Runs
	}
	o.Monitor.Recount(kept)
	return o.Start()
}

// Start starts the writer, and leaves the folder as it is.
func (o *Output) Start() (err error) {
	o.writer, err = o.Folder.NewWriter(o.Image.Evidence, o.Options.Threads(), o.Options.ListOnly, o.written, o.Options.Hashes...)
	return err
}

// Close waits for the queued files.
func (o *Output) Close() error { return o.writer.Close() }

func (o *Output) written(record core.Record) {
	o.Monitor.Written(record)
	if casefolder.TooLarge(&record) {
		const warning = "%s (%d bytes) is too large for the case folder's volume, " +
			"so it is only listed: fetch it with 'sherd extract --to FOLDER'"
		o.Monitor.Warn(fmt.Sprintf(warning, record.CasePath(), record.Size))
	}
}

// Earlier returns the runs of the VALIDATED file that an earlier run made of a candidate, if any.
func (o *Output) Earlier(c *candidate.Candidate) []core.Run { return o.earlier[c.ID] }

// Add queues a file, unless it is too small. fresh says that it was validated moments ago. Any other verdict may be hours
// old, or an earlier run's, and is checked again.
func (o *Output) Add(record core.Record, fresh bool) error {
	if size := core.TotalLength(record.Runs); size == 0 || size < o.Options.MinSize {
		return nil
	}
	vet := func(record *core.Record, blank bool) (bool, error) { return o.vet(record, blank, fresh) }
	if record.Status == core.Validated {
		o.Listed++
		if stored, ok := o.Copies[record.Candidate]; ok {
			return o.writer.Link(record, stored, vet)
		}
	}
	return o.writer.Add(record, vet)
}

// Publish copies the start of a live candidate to INPROGRESS.
func (o *Output) Publish(c *candidate.Candidate, runs []core.Run) error {
	record := c.Record(core.Promising, c.Best)
	record.Runs = runs
	if err := o.writer.Publish(record); err != nil {
		return err
	}
	path := casefolder.InProgressPath(record)
	if c.Published != path { // its extension has become known
		o.Withdraw(c)
	}
	c.Published = path
	return nil
}

// Withdraw removes what was published of a candidate.
func (o *Output) Withdraw(c *candidate.Candidate) {
	if c.Published != "" {
		o.Folder.Remove(c.Published)
	}
}

// vet sees a file after its last byte was copied, and before it gets its name. Time passes between the check of a file and
// its copy, and evidence can decay in it.
func (o *Output) vet(record *core.Record, blank, fresh bool) (keep bool, err error) {
	var doubts []string
	if record.Status == core.Validated && (blank || !fresh || o.Image.Modified()) && !o.Checker.StillWhole(record) {
		doubts = []string{"its bytes on the image have changed since they were checked"}
	}
	if lost := o.Image.Doubts(record.Runs); lost != nil {
		doubts = []string{lost[0] + ", though it was not when the file was checked: zeros stand in there"}
	}
	if err := o.Image.Err(); err != nil {
		return false, evidence.Gone(err)
	}
	if doubts != nil && !evidence.HoldsStandIns(record) {
		record.Doubts = slices.Concat(doubts, record.Doubts)
	}
	if record.Status == core.Validated && doubts != nil {
		o.holdBack(*record)
		return false, nil
	}
	return !blank, nil
}

func (o *Output) holdBack(record core.Record) {
	const warning = "the %s file at offset %d is not VALIDATED after all: %s"
	o.Monitor.Warn(fmt.Sprintf(warning, record.Type, record.Runs[0].Offset, record.Doubts[0]))
	record.Status = core.Promising
	record.Evidence = ""
	o.lock.Lock()
	defer o.lock.Unlock()
	o.heldBack = append(o.heldBack, record)
}

// Flush waits for the queued files, and takes back the claims on those that were spoiled.
func (o *Output) Flush() error {
	if err := o.writer.Flush(); err != nil {
		return err
	}
	o.Listed -= len(o.heldBack) // no file is being vetted now
	o.Spoiled = append(o.Spoiled, o.heldBack...)
	o.heldBack = nil
	return o.Image.Check()
}

// WriteSpoiled stores as PROMISING the files that decayed between their check and their copy.
func (o *Output) WriteSpoiled() error {
	if err := o.Flush(); err != nil {
		return err
	}
	for _, record := range o.Spoiled {
		if err := o.Add(record, false); err != nil {
			return err
		}
	}
	return o.Flush()
}
