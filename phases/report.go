package phases

import (
	"os"
	"runtime/debug"
	"time"

	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/dfxml"
)

// Version is what the Go toolchain stamped into the binary: a tag, or the date and hash of the commit.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// storeReport sums up the run, for the snapshot and in report.xml. The manifest must be complete.
func (e *Engine) storeReport(stopped stopReason) error {
	files, unreadable := e.monitor.files(), e.evidence.Unreadable()
	account, hash := e.account(files, unreadable), e.imageHash()
	accounted := e.accountedRange(unreadable)
	e.monitor.update(func(s *Snapshot) {
		s.Account, s.Total, s.ImageHash, s.PassedOver = account, accounted.Length, hash, e.found.Passed
	})
	report := dfxml.Report{
		Version: Version(), CommandLine: e.options.CommandLine, Started: e.monitor.began, Ended: time.Now(), Stopped: string(stopped),
		Image: absolute(e.options.Image), ImageSize: e.imageSize, ImageDigests: hash.Digests, ImageNote: hash.Note, Unreadable: unreadable,
		Range: accounted, Account: account.All(), Files: files, PassedHeaders: e.found.Passed.Headers, PassedRanges: e.found.Passed.Ranges,
	}
	return e.folder.Put(casefolder.ReportName, func(file *os.File) error { return report.Write(file) })
}
