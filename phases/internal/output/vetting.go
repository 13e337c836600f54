package output

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/evidence"
)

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
	if err := o.writer.Barrier()(); err != nil {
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
