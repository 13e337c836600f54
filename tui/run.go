// Package tui shows a running engine on the terminal. It reads snapshots, so a slow screen never holds up a carve.
package tui

import (
	"context"
	"fmt"

	tea "github.com/charmbracelet/bubbletea"

	"sherd/phases"
)

// Run carves with the screen up, and returns the engine's result. The screen stays after a finished run until the
// user quits; quitting sooner interrupts the run.
func Run(ctx context.Context, engine *phases.Engine) error {
	carving, interrupt := context.WithCancel(ctx)
	defer interrupt()
	program := tea.NewProgram(newModel(engine.Snapshot, interrupt), tea.WithAltScreen(), tea.WithoutSignalHandler())
	defer context.AfterFunc(ctx, func() { program.Send(quitRequested{}) })()

	result := make(chan error, 1)
	go func() {
		err := engine.Run(carving)
		result <- err
		program.Send(runEnded{err})
	}()
	_, screenErr := program.Run()
	interrupt()
	if err := <-result; err != nil || screenErr == nil {
		return err
	}
	return fmt.Errorf("the screen failed (%w): use --no-tui", screenErr)
}
