// Package tui is the workstation: it shows a case on the terminal, and passes on the operator's commands.
// It reads only snapshots, so a slow screen never holds up a carve.
package tui

import (
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"golang.org/x/term"

	"sherd/core"
	"sherd/phases"
	"sherd/tui/internal/graphics"
	"sherd/tui/internal/noquery"
)

func init() { noquery.Restore() }

// Run carves with the screen up, and returns the engine's result. The engine must be interactive. The screen stays
// after the run has ended, until the operator quits. With lesson labels, one for each block of the paper's example,
// it shows that lesson.
func Run(ctx context.Context, engine *phases.Engine, lessonLabels []string) error {
	protocol := graphics.Detect(os.Stdin, os.Stdout)
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	go quitWhenAbandoned(ctx, engine, quit)
	return run(ctx, engine, func(a *app) tea.Model {
		a.protocol = protocol
		a.openLesson(lessonLabels)
		return a
	}, tea.WithAltScreen(), tea.WithMouseCellMotion())
}

// quitWhenAbandoned ends a run that is done and has lost its terminal, as one that ignores SIGHUP can. Nobody could
// press q, and it would keep the case locked for good.
func quitWhenAbandoned(ctx context.Context, from source, quit func()) {
	const lookEvery = time.Second
	for term.IsTerminal(int(os.Stdin.Fd())) || from.Snapshot().Phase != core.PhaseDone {
		select {
		case <-ctx.Done():
			return
		case <-time.After(lookEvery):
		}
	}
	quit()
}

func run(ctx context.Context, from source, prepare func(*app) tea.Model, options ...tea.ProgramOption) error {
	ctx, interrupt := context.WithCancel(ctx)
	defer interrupt()
	program := tea.NewProgram(prepare(newApp(ctx, from, interrupt)), append(options, tea.WithoutSignalHandler())...)
	result := make(chan error, 1)
	go func() {
		result <- from.Run(ctx)
		program.Quit()
	}()
	_, screenErr := program.Run()
	if errors.Is(screenErr, syscall.EIO) { // the terminal is gone, and whether that ends the run is up to SIGHUP
		return <-result
	}
	interrupt()
	if err := <-result; screenErr == nil {
		return err
	}
	return fmt.Errorf("the screen failed (%w): go on with 'sherd resume --no-tui'", screenErr)
}

// source is all that the screen knows of a case. Its methods are called from several goroutines.
type source interface {
	// Run returns once a Stop command is carried out, or the context ends. The screen stays up until then.
	Run(ctx context.Context) error
	// Snapshot is called for every frame, so it must be cheap.
	Snapshot() phases.Snapshot
	// Atlas returns the disk map, and may take its time. A map never changes once it is returned.
	Atlas() *diskMap
	// Do carries out a command of the operator. Its error is shown as it is.
	Do(ctx context.Context, command phases.Command) (phases.Reply, error)
	// Read returns up to n bytes from an offset of a layout, or none if the evidence is out of reach.
	Read(runs []core.Run, offset int64, n int) []byte
	// Preview draws a layout, if its format has pictures.
	Preview(format string, runs []core.Run, side int) (core.Preview, bool)
}

// diskMap says where every file and candidate lies at one moment.
type diskMap = phases.Atlas
