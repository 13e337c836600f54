package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"sherd/phases"
	"sherd/tui"
)

// display chooses how a run is shown: the TUI, lines of progress, or JSON events.
type display struct {
	noTUI, json bool
	// lesson labels the blocks of the paper's example, if that is what is shown.
	lesson []string
}

func (d *display) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&d.noTUI, "no-tui", false, "print progress lines instead of opening the screen")
	cmd.Flags().BoolVar(&d.json, "json", false, "stream events to stdout as JSON lines (implies --no-tui)")
}

func (d *display) wantsTUI(cmd *cobra.Command) bool {
	stdout, isFile := cmd.OutOrStdout().(*os.File)
	return !d.noTUI && !d.json && os.Getenv("TERM") != "dumb" &&
		isFile && term.IsTerminal(int(stdout.Fd())) && term.IsTerminal(int(os.Stdin.Fd())) && !inBackground(os.Stdin)
}

// run opens an engine, runs it to its end, and prints the summary.
func (d *display) run(cmd *cobra.Command, options phases.Options, open func(phases.Options) (*phases.Engine, error)) error {
	signal.Ignore(syscall.SIGPIPE) // a reader that goes away must not end the carve
	defer tuneCollector(options)()
	var report reporter = &textReporter{progress: log.New(cmd.ErrOrStderr(), "", 0), results: cmd.OutOrStdout()}
	if d.json {
		report = &jsonReporter{log.New(cmd.OutOrStdout(), "", 0)}
	}
	options.Interactive = d.wantsTUI(cmd)
	if !options.Interactive {
		options.OnEvent = report.event
	}
	engine, err := open(options)
	if err != nil {
		return err
	}
	if options.Interactive {
		err = tui.Run(cmd.Context(), engine, d.lesson)
	} else {
		err = runHeadless(cmd.Context(), engine, report)
	}
	interrupted := errors.Is(err, context.Canceled)
	if err == nil || interrupted {
		report.summary(engine.Snapshot(), interrupted)
	}
	if interrupted {
		return interruption{options.Out}
	}
	if err == nil && len(engine.Unreadable()) > 0 {
		const details = "%w: report.xml in %q lists the ranges, and 'sherd resume' tries them again"
		return fmt.Errorf(details, ErrUnreadable, options.Out)
	}
	return err
}

// interruption is the error of a run that was stopped by a signal or a key.
type interruption struct{ out string }

func (interruption) Unwrap() error { return context.Canceled }

func (i interruption) Error() string {
	return fmt.Sprintf("interrupted, with a checkpoint: go on with 'sherd resume' on %q", i.out)
}

// tuneCollector fits the garbage collector to a run, for as long as the result has not been called.
func tuneCollector(options phases.Options) (done func()) {
	if options.Memory != 0 {
		const outsideGo = 48 << 20 // ONNX Runtime
		debug.SetMemoryLimit(options.Memory - outsideGo)
		return func() {}
	}
	// Trials make much garbage beside a small heap, so the collector would never rest. It counts this ballast as
	// live and waits longer, while the ballast itself is never touched and takes no memory.
	const perWorker, most = 16 << 20, 512 << 20
	ballast := make([]byte, min(min(cmp.Or(options.Workers, runtime.NumCPU()), runtime.NumCPU())*perWorker, most))
	return func() { runtime.KeepAlive(ballast) }
}
