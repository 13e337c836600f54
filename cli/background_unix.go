//go:build unix

package cli

import (
	"os"

	"golang.org/x/sys/unix"
)

// inBackground reports that another job has the terminal. The system would stop this one for opening the screen.
func inBackground(terminal *os.File) bool {
	foreground, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && foreground != unix.Getpgrp()
}
