package phases

import (
	"fmt"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/pipeline"
)

// Unreadable returns the ranges of the evidence that could not be read. Call it after Run has returned.
func (e *Engine) Unreadable() []core.Run { return e.Unread }

// noteUnreadable takes over what the evidence has found unreadable, and warns once there is more of it.
func (e *Engine) noteUnreadable() {
	known := totalLength(e.Unread)
	if e.Unread = e.evidence.Unreadable(); totalLength(e.Unread) > known {
		e.monitor.warn(fmt.Sprintf("%d bytes of the evidence are unreadable, the first at offset %d: they count as zeros, and report.xml lists them",
			totalLength(e.Unread), e.Unread[0].Offset))
	}
}

// mending does work that reads the evidence and can be done twice. If a page faults, it is given up as unreadable
// and the work starts again.
func mending[T any](evidence *fileMirror.Evidence, work func() T) (result T) {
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

// unreadableDoubts names the first place where a layout holds zeros that stand in for lost data.
func (e *Engine) unreadableDoubts(runs []core.Run) []string {
	lost := e.evidence.Unreadable()
	for _, run := range runs {
		if at := firstOverlap(lost, run); at < run.End() {
			return []string{fmt.Sprintf("the evidence is unreadable at image offset %d", at)}
		}
	}
	return nil
}
