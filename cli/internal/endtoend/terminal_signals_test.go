//go:build linux

package endtoend

import (
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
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

func (l lab) ctl(action string) {
	l.Helper()
	if got := l.try("ctl", "case", action); got.code != 0 {
		l.Fatalf("ctl %s: %+v", action, got)
	}
}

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
			tmux, _ := terminal(t, l.dir, `echo $$ >shell; SHERD=$0 HISTFILE= exec bash --norc`)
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
	tmux, waitFor := terminal(t, l.dir, `trap "" HUP; echo $$ >carver; exec "$0" carve disk.img --out case --block-size 4K`)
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
		cmd := exec.CommandContext(t.Context(), binary, "carve", "disk.img", "--out", "case", "--workers", "1")
		cmd.Dir = l.dir
		must(t, cmd.Start())
		l.pauseInF1()
		pester(t, cmd, s)
		if got := l.try("inspect", "case"); !strings.Contains(got.stdout, "F1, pass") {
			t.Errorf("%v: %+v", s, got)
		}
		if _, err := os.Stat(l.path("case/report.xml")); err != nil {
			t.Errorf("%v: %v", s, err)
		}
	}
}

func TestASecondInterruptKillsACommandThatIsStuck(t *testing.T) {
	l := newMappedLab(t, make([]byte, 512))
	must(t, syscall.Mkfifo(l.path("report"), 0o600))
	cmd := exec.CommandContext(t.Context(), binary, "blockmap", "import", l.path("disk.map"), l.path("report"))
	must(t, cmd.Start())
	silent, err := os.OpenFile(l.path("report"), os.O_WRONLY, 0) // returns once sherd reads it
	must(t, err)
	defer silent.Close()
	pester(t, cmd, syscall.SIGINT)
	if cmd.ProcessState.ExitCode() != killed {
		t.Error(cmd.ProcessState)
	}
}
