package phases

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/pipeline"
)

// Unreadable returns the ranges of the evidence that could not be read. Call it after Run has returned.
func (e *Engine) Unreadable() []core.Run { return e.Unread }

// watchEvidence warns at the first bad read, and ends the returned context when the evidence goes away.
func (e *Engine) watchEvidence(ctx context.Context) (watched context.Context, stop func()) {
	watched, cancel := context.WithCancel(ctx)
	known := totalLength(e.Unread)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for watched.Err() == nil {
			lost := e.evidence.Unreadable()
			if e.evidence.Err() != nil {
				cancel()
			} else if totalLength(lost) > known {
				e.warnedOfDamage.Do(func() { e.warnOfDamage(lost) })
			}
			select {
			case <-watched.Done():
			case <-e.evidence.Trouble():
			}
		}
	})
	return watched, func() {
		cancel()
		watcher.Wait()
	}
}

// noteUnreadable takes over what the evidence has found unreadable, and reports whether that has grown.
func (e *Engine) noteUnreadable() (grown bool) {
	known := totalLength(e.Unread)
	e.Unread = e.evidence.Unreadable()
	grown = totalLength(e.Unread) > known
	if grown {
		e.warnedOfDamage.Do(func() { e.warnOfDamage(e.Unread) })
	}
	return grown
}

func (e *Engine) warnOfDamage(lost []core.Run) {
	const outcome = "unreadable ranges count as zeros, and report.xml lists them all"
	e.monitor.warn(fmt.Sprintf("%d bytes of the evidence are unreadable at offset %d: %s", lost[0].Length, lost[0].Offset, outcome))
	if missing := lost[len(lost)-1].End() - e.imageSize; missing > 0 {
		e.monitor.warn(fmt.Sprintf("the image ends %d bytes before the disk that its rescue map describes", missing))
	}
}

// checkEvidence fails if the evidence has gone away or been replaced. What the run has learned may then rest on zeros, so
// none of it may be stored.
func (e *Engine) checkEvidence() error {
	if err := e.evidence.Err(); err != nil {
		return goneError(err)
	}
	if e.modified() && !e.readMarks().agree(e.marks) {
		return goneError(fmt.Errorf("%q was overwritten", e.options.Image))
	}
	return nil
}

func goneError(reason error) error {
	const cure = "bring it back and go on with 'sherd resume'; if the disk is failing, image it with ddrescue first"
	return fmt.Errorf("the evidence has gone away, since %w: %s", reason, cure)
}

// modified reports that the image's file may have been written to since it was opened. Some FUSE servers always say so.
func (e *Engine) modified() bool {
	info, err := os.Stat(e.options.Image)
	return err == nil && !info.ModTime().Equal(e.modifiedAt)
}

// healed tries again what an earlier run could not read, and reports whether any of it can be read now.
func (e *Engine) healed(lost []core.Run) bool {
	buffer := make([]byte, chunkSize)
	for _, run := range lost {
		for at := run.Offset; at < min(run.End(), e.imageSize); at += chunkSize {
			part := core.Run{Offset: at, Length: min(chunkSize, run.End()-at, e.imageSize-at)}
			if covers(e.evidence.Unreadable(), part) { // as by a rescue map
				continue
			}
			if _, err := e.evidence.ReadAt(buffer[:part.Length], at); err != nil {
				return false
			}
			if !covers(e.evidence.Unreadable(), part) {
				return true
			}
		}
	}
	return false
}

// zeroFilled reports a VALIDATED file that was copied with zeros in place of lost data, as the first release could do.
func (e *Engine) zeroFilled(record *core.Record, lost []core.Run) bool {
	if record.Status != core.Validated || e.formatNamed(record.Type) == nil || !inside(record.Runs, e.imageSize) ||
		firstShared(lost, record.Runs, 0) == totalLength(record.Runs) {
		return false
	}
	isCopyOf := func(image io.ReaderAt) bool {
		fault, err := casefolder.Rebuild(io.Discard, image, record)
		return fault == nil && err == nil
	}
	// The zeros may be the file's own.
	return isCopyOf(masked{e.evidence, lost}) && (!isCopyOf(e.evidence) || !e.validatesAgain(record))
}

// mender is evidence that can answer a memory fault.
type mender interface{ Mend(addr uintptr) bool }

// mending does work that reads the evidence and can be done twice. If a page faults, it is given up as unreadable
// and the work starts again.
func mending[T any](evidence mender, work func() T) (result T) {
	for done := false; !done; {
		func() {
			defer func() {
				value := recover()
				if fault, ok := value.(pipeline.Fault); value != nil && (!ok || !evidence.Mend(fault.Addr())) {
					panic(value)
				}
			}()
			result, done = work(), true
		}()
	}
	return result
}

// unreadableDoubt starts the doubt on a file that holds zeros in place of lost data.
const unreadableDoubt = "the evidence is unreadable at image offset"

// unreadableDoubts names the first place where a layout holds zeros that stand in for lost data.
func (e *Engine) unreadableDoubts(runs []core.Run) []string {
	lost := e.evidence.Unreadable()
	for _, run := range runs {
		if at := firstOverlap(lost, run); at < run.End() {
			return []string{fmt.Sprintf("%s %d", unreadableDoubt, at)}
		}
	}
	return nil
}

// masked is the evidence as an earlier run saw it, with zeros where that could not read.
type masked struct {
	evidence io.ReaderAt
	lost     []core.Run
}

// ReadAt leaves the lost ranges alone.
func (m masked) ReadAt(p []byte, offset int64) (int, error) {
	end := offset + int64(len(p))
	for at := offset; at < end; {
		next := firstOverlap(m.lost, core.Run{Offset: at, Length: end - at})
		if next == at {
			i := slices.IndexFunc(m.lost, func(run core.Run) bool { return run.End() > at })
			next = min(m.lost[i].End(), end)
			clear(p[at-offset : next-offset])
		} else if _, err := m.evidence.ReadAt(p[at-offset:next-offset], at); err != nil {
			return 0, err
		}
		at = next
	}
	return len(p), nil
}
