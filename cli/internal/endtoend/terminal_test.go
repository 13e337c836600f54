//go:build linux

package endtoend

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// terminalQuery matches what asks for an answer: OSC colours, cursor position, device attributes and kitty graphics.
var terminalQuery = regexp.MustCompile(`\x1b(\][0-9;]+\?|\[6n|\[[>=]?0?c|_G)`)

// onSilentTerminal runs sherd on a controlling terminal that never answers, and returns all that it wrote there.
func onSilentTerminal(t *testing.T, dir string, args ...string) string {
	t.Helper()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	defer master.Close()
	must(t, unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
	must(t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = dir, terminal, terminal, terminal
	cmd.Env = append(os.Environ(), "TERM=xterm-256color", "CI=") // termenv asks nothing when CI is set
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	err = cmd.Start()
	terminal.Close()
	must(t, err)
	written, _ := io.ReadAll(master) // ends with EIO when the other side closes
	if err := cmd.Wait(); err != nil {
		t.Fatalf("sherd %v: %v\n%s", args, err, written)
	}
	return string(written)
}

func TestHeadlessCommandsAskTheTerminalNothing(t *testing.T) {
	dir, _ := workspace(t)
	commands := []string{"--version", "--help", "formats", "carve disk.img --no-tui", "carve disk.img --json --out json"}
	for _, args := range commands {
		if written := onSilentTerminal(t, dir, strings.Fields(args)...); written == "" || terminalQuery.MatchString(written) {
			t.Errorf("sherd %s wrote %q", args, written)
		}
	}
}
