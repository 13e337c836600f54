// Package report sums up a run: the digests of the image, the account of its bytes, and report.xml.
package report

import (
	"os"
	"runtime/debug"
	"time"

	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/job"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/output/dfxml"
	"sherd/phases/internal/support/runlist"
)

// Version is what the Go toolchain stamped into the binary: a tag, or the date and hash of the commit.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// Run is what a report needs beside the job.
type Run struct {
	// Stopped says why it ended before it was finished.
	Stopped string
	// Excluded is what the operator has covered, and Blank what lies in blocks of zeros.
	Excluded, Blank []core.Run
	Passed          monitor.PassedOver
	Hash            monitor.ImageHash
}

// Write sums up a run, for the snapshot and in report.xml. The manifest must be complete.
func Write(j *job.Job, run Run) error {
	files, unreadable := j.Monitor.Files(), j.Image.Unreadable()
	accounted := j.Image.Window
	if len(unreadable) > 0 && accounted.Length == j.Image.Size() { // a rescued image may lack the end of its disk
		accounted.Length = max(accounted.Length, unreadable[len(unreadable)-1].End())
	}
	states := account(accounted, j.Image.Window, run, files, unreadable)
	j.Monitor.Update(func(s *monitor.Snapshot) {
		s.Account = states
		s.Total = accounted.Length
		s.ImageHash = run.Hash
		s.PassedOver = run.Passed
	})
	report := dfxml.Report{
		Version: Version(), CommandLine: j.Options.CommandLine, Started: j.Monitor.Began, Ended: time.Now(), Stopped: run.Stopped,
		Image: config.Absolute(j.Options.Image), ImageSize: j.Image.Size(), Unreadable: unreadable,
		ImageDigests: run.Hash.Digests, ImageNote: run.Hash.Note, Range: accounted, Account: states.All(), Files: files,
		PassedHeaders: run.Passed.Headers, PassedRanges: run.Passed.Ranges,
	}
	return j.Folder.Put(casefolder.ReportName, func(file *os.File) error { return report.Write(file) })
}

// account gives each byte of a window to the first state that claims it. It uses only what a checkpoint and the manifest
// keep, so a resume does not change it.
func account(window, carved core.Run, run Run, files []core.Record, unreadable []core.Run) (a monitor.Account) {
	runs := map[core.Grade][]core.Run{}
	for i := range files {
		runs[files[i].Status] = append(runs[files[i].Status], files[i].Runs...)
	}
	var claimed []core.Run
	claim := func(more []core.Run) int64 {
		before := core.TotalLength(claimed)
		for _, r := range more {
			claimed = append(claimed, runlist.Overlap(window, r))
		}
		claimed = runlist.Union(claimed)
		return core.TotalLength(claimed) - before
	}
	a.Unreadable = claim(unreadable)
	a.Recovered = claim(runs[core.Validated])
	a.Promising = claim(runs[core.Promising])
	a.Excluded = claim(run.Excluded)
	a.Blank = claim(run.Blank)
	a.Unknown = claim([]core.Run{carved})
	return a
}
