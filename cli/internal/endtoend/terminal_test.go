//go:build linux

package endtoend

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// Tests that run under nohup or in the background would pass ignored signals on to sherd. A caught one is not inherited.
func init() {
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGINT} {
		if signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
}

// pauseInF1 waits for the run in "case" to begin reassembly, and holds it there.
func (l lab) pauseInF1() {
	l.Helper()
	l.awaitF1("case")
	l.ctl("pause")
}

func (l lab) ctl(action string) { l.sherd("ctl case " + action) }

// processIn returns the id that a script wrote to a file, and kills that process after the test.
func (l lab) processIn(name string) (pid int) {
	await(l.T, name, func() bool {
		text, _ := os.ReadFile(l.path(name))
		pid, _ = strconv.Atoi(strings.TrimSpace(string(text)))
		return pid > 0
	})
	process, err := os.FindProcess(pid)
	must(l.T, err)
	l.Cleanup(func() { _ = process.Kill() })
	return pid
}

// hasEnded counts a zombie too, since a container may have nobody to reap it.
func hasEnded(pid int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return err != nil || strings.Contains(string(stat), ") Z ")
}

func TestABackgroundRunOutlivesItsTerminal(t *testing.T) {
	for name, line := range map[string]string{
		"nohup":    `nohup "$SHERD" carve disk.img --out case --workers 1 & echo $! >carver`,
		"disowned": `"$SHERD" carve disk.img --out case --workers 1 & echo $! >carver; disown`,
	} {
		t.Run(name, func(t *testing.T) {
			l := endlessLab(t)
			tmux, _ := l.terminal(`echo $$ >shell; SHERD=$0 HISTFILE= exec bash --norc`)
			shell := l.processIn("shell")
			tmux("send-keys", line, "Enter")
			l.processIn("carver")
			l.pauseInF1()
			tmux("kill-server")
			await(t, "the shell's end", func() bool { return hasEnded(shell) })
			l.ctl("checkpoint")
			l.ctl("stop")
		})
	}
}

func TestAScreenThatIgnoresTheHangupEndsWithItsRun(t *testing.T) {
	l := newBusyLab(t)
	tmux, waitFor := l.terminal(`trap "" HUP; echo $$ >carver; exec "$0" carve disk.img --out case --block-size 4K`)
	carver := l.processIn("carver")
	waitFor("validated")
	tmux("kill-server")
	await(t, "the run's end", func() bool { return hasEnded(carver) })
	if got := l.finish("case", "resume", "case"); !strings.Contains(got.stdout, "is finished") {
		t.Errorf("%+v", got)
	}
}

func TestIgnoredSignalsAndAClosedPipeLeaveARunAlone(t *testing.T) {
	l := endlessLab(t)
	reader, writer, err := os.Pipe()
	must(t, err)
	must(t, reader.Close())
	defer writer.Close()
	const script = `trap "" HUP INT; exec "$0" carve disk.img --out case --workers 1`
	cmd := exec.CommandContext(t.Context(), "sh", "-c", script, binary)
	cmd.Dir, cmd.Stdout, cmd.Stderr = l.dir, writer, writer
	must(t, cmd.Start())
	l.pauseInF1()
	must(t, cmd.Process.Signal(syscall.SIGHUP))
	must(t, cmd.Process.Signal(syscall.SIGINT))
	l.ctl("checkpoint")
	l.ctl("stop")
	must(t, cmd.Wait())
}

// pester sends a signal again and again, until the process has ended.
func pester(t *testing.T, cmd *exec.Cmd, s os.Signal) {
	await(t, "the end of the process", func() bool {
		_ = cmd.Process.Signal(s)
		time.Sleep(time.Millisecond)
		_ = cmd.Process.Signal(s)
		return hasEnded(cmd.Process.Pid)
	})
	_ = cmd.Wait()
}

func TestRepeatedHangupsAndTerminationsKeepTheCheckpoint(t *testing.T) {
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGTERM} {
		l := endlessLab(t)
		cmd := l.start("carve", "disk.img", "--out", "case", "--workers", "1")
		l.pauseInF1()
		pester(t, cmd, s)
		l.expectApart(0, "inspect case", "F1, pass", "")
		l.expectCount(1, "case/report.xml")
	}
}

func TestASecondInterruptKillsACommandThatIsStuck(t *testing.T) {
	l := newMappedLab(t, make([]byte, 512))
	must(t, syscall.Mkfifo(l.path("report"), 0o600))
	cmd := l.start("blockmap", "import", "disk.map", "report")
	silent, err := os.OpenFile(l.path("report"), os.O_WRONLY, 0) // returns once sherd reads it
	must(t, err)
	defer silent.Close()
	pester(t, cmd, syscall.SIGINT)
	if cmd.ProcessState.ExitCode() != killed {
		t.Error(cmd.ProcessState)
	}
}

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
	l := photoLab(t)
	commands := []string{"--version", "--help", "formats", "carve disk.img --no-tui", "carve disk.img --json --out json"}
	for _, args := range commands {
		if written := onSilentTerminal(t, l.dir, strings.Fields(args)...); written == "" || terminalQuery.MatchString(written) {
			t.Errorf("sherd %s wrote %q", args, written)
		}
	}
}
