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

	"sherd/fixtures/samples"
)

// Tests that run under nohup or in the background would pass ignored signals on to sherd. A caught one is not inherited.
func init() {
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGINT} {
		if signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
}

// await waits until something holds, which it must do in the end.
func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// endlessCase is a busyCase whose disk holds so many broken photos that a carve stays in F1.
func endlessCase(t *testing.T) busyCase {
	c := busyCase{t, t.TempDir()}
	photo, image := samples.Of("jpeg", 1)[0].Data, []byte(nil)
	for i := range 300 {
		image = append(append(image, photo[:4096]...), photo[(2+i%9)*4096+i:][:3*4096]...)
	}
	must(t, os.WriteFile(c.path("disk.img"), image, 0o600))
	return c
}

// pauseInF1 waits for the run in "case" to begin reassembly, and holds it there.
func (c busyCase) pauseInF1() {
	c.Helper()
	await(c.T, "F1", func() bool { return strings.Contains(c.sherd("", "ctl", "case", "status").stdout, "F1") })
	c.ctl("pause")
}

func (c busyCase) ctl(action string) {
	c.Helper()
	if got := c.sherd("", "ctl", "case", action); got.code != 0 {
		c.Fatalf("ctl %s: %+v", action, got)
	}
}

// processIn returns the id that a script wrote to a file, and kills that process after the test.
func (c busyCase) processIn(name string) (pid int) {
	await(c.T, name, func() bool {
		text, _ := os.ReadFile(c.path(name))
		pid, _ = strconv.Atoi(strings.TrimSpace(string(text)))
		return pid > 0
	})
	process, err := os.FindProcess(pid)
	must(c.T, err)
	c.Cleanup(func() { _ = process.Kill() })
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
			c := endlessCase(t)
			tmux, _ := terminal(t, c.dir, `echo $$ >shell; SHERD=$0 HISTFILE= exec bash --norc`)
			shell := c.processIn("shell")
			tmux("send-keys", line, "Enter")
			c.processIn("carver")
			c.pauseInF1()
			tmux("kill-server")
			await(t, "the shell's end", func() bool { return hasEnded(shell) })
			c.ctl("checkpoint")
			c.ctl("stop")
		})
	}
}

func TestAScreenThatIgnoresTheHangupEndsWithItsRun(t *testing.T) {
	c := newBusyCase(t)
	tmux, waitFor := terminal(t, c.dir, `trap "" HUP; echo $$ >carver; exec "$0" carve disk.img --out case --block-size 4K`)
	carver := c.processIn("carver")
	waitFor("validated")
	tmux("kill-server")
	await(t, "the run's end", func() bool { return hasEnded(carver) })
	if got := c.finish("case", "resume", "case"); !strings.Contains(got.stdout, "is finished") {
		t.Errorf("%+v", got)
	}
}

func TestIgnoredSignalsAndAClosedPipeLeaveARunAlone(t *testing.T) {
	c := endlessCase(t)
	reader, writer, err := os.Pipe()
	must(t, err)
	must(t, reader.Close())
	defer writer.Close()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", `trap "" HUP INT; exec "$0" carve disk.img --out case --workers 1`, binary)
	cmd.Dir, cmd.Stdout, cmd.Stderr = c.dir, writer, writer
	must(t, cmd.Start())
	c.pauseInF1()
	must(t, cmd.Process.Signal(syscall.SIGHUP))
	must(t, cmd.Process.Signal(syscall.SIGINT))
	c.ctl("checkpoint")
	c.ctl("stop")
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
		c := endlessCase(t)
		cmd := exec.CommandContext(t.Context(), binary, "carve", "disk.img", "--out", "case", "--workers", "1")
		cmd.Dir = c.dir
		must(t, cmd.Start())
		c.pauseInF1()
		pester(t, cmd, s)
		if got := c.sherd("", "inspect", "case"); !strings.Contains(got.stdout, "F1, pass") {
			t.Errorf("%v: %+v", s, got)
		}
		if _, err := os.Stat(c.path("case/report.xml")); err != nil {
			t.Errorf("%v: %v", s, err)
		}
	}
}

func TestASecondInterruptKillsACommandThatIsStuck(t *testing.T) {
	l := newHybridLab(t, make([]byte, 512))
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
