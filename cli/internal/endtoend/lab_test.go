package endtoend

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
)

// lab is a folder in which a test runs commands. Its image is usually disk.img, and its case "case".
type lab struct {
	*testing.T
	dir string
}

func newLab(t *testing.T) lab { return lab{t, t.TempDir()} }

func diskLab(t *testing.T, image []byte) lab {
	l := newLab(t)
	l.write("disk.img", image)
	return l
}

// photoLab has one JPEG on its disk, which may not be written.
func photoLab(t *testing.T) lab {
	l := diskLab(t, slices.Concat(make([]byte, 8192), sample("jpeg", 1), make([]byte, 999)))
	must(t, os.Chmod(l.path("disk.img"), 0o400))
	return l
}

func sample(format string, seed uint64) []byte { return samples.Of(format, seed)[0].Data }

func sha256Of(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func hasAll(output string, texts []string) bool {
	return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(output, text) })
}

func (l lab) mkdir(name string)      { must(l.T, os.Mkdir(l.path(name), 0o700)) }
func (l lab) remove(name string)     { must(l.T, os.Remove(l.path(name))) }
func (l lab) rename(from, to string) { must(l.T, os.Rename(l.path(from), l.path(to))) }

// glob returns names for contents.
func (l lab) glob(pattern string) []string {
	names, err := fs.Glob(os.DirFS(l.dir), pattern)
	must(l.T, err)
	return names
}

func (l lab) manifest(dir string) (records []core.Record) {
	for line := range bytes.Lines(l.contents(dir + "/manifest.jsonl")) {
		var record core.Record
		must(l.T, json.Unmarshal(line, &record))
		records = append(records, record)
	}
	return records
}

// lockFolder holds a folder as a run on this machine does.
func (l lab) lockFolder(name string) *os.File {
	folder, err := os.Open(l.path(name))
	must(l.T, err)
	l.Cleanup(func() { folder.Close() })
	must(l.T, syscall.Flock(int(folder.Fd()), syscall.LOCK_EX))
	return folder
}

func (l lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l lab) write(name string, data []byte) {
	l.Helper()
	must(l.T, os.WriteFile(l.path(name), data, 0o600))
}

func (l lab) contents(name string) []byte {
	l.Helper()
	data, err := os.ReadFile(l.path(name))
	must(l.T, err)
	return data
}

type result struct {
	stdout, stderr string
	code           int
}

func (l lab) run(command string, args ...string) result {
	l.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(command, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = l.dir, &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		l.Fatal(err)
	}
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// start runs sherd in the background, until the test ends at the latest.
func (l lab) start(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(l.Context(), binary, args...)
	cmd.Dir = l.dir
	must(l.T, cmd.Start())
	return cmd
}

// try runs sherd, which may fail.
func (l lab) try(args ...string) result {
	l.Helper()
	return l.run(binary, args...)
}

// tryFailing runs sherd with a planned failure, such as "kill slot-rename 2".
func (l lab) tryFailing(plan string, args ...string) result {
	l.Helper()
	return l.run("env", append([]string{"SHERD_FAILPOINT=" + plan, binary}, args...)...)
}

func (l lab) expectEnd(code int, plan string, args ...string) {
	l.Helper()
	if got := l.tryFailing(plan, args...); got.code != code {
		l.Fatalf("%v with %s: %+v", args, plan, got)
	}
}

// withOwnMounts runs a script, in which $0 is the binary, in a mount namespace. It exits with 77 if it cannot mount.
func (l lab) withOwnMounts(script string) result {
	l.Helper()
	got := l.run(testenv.Tool(l.T, "unshare", "util-linux"), "--map-root-user", "--mount", "sh", "-c", script, binary)
	if got.code == 77 || strings.HasPrefix(got.stderr, "unshare:") {
		testenv.Skip(l.T, "cannot mount: "+got.stderr)
	}
	return got
}

func (l lab) succeed(command string, args ...string) result {
	l.Helper()
	got := l.run(command, args...)
	if got.code != 0 {
		l.Fatalf("%s %s: %+v", command, args, got)
	}
	return got
}

func (l lab) sherd(args string) string {
	l.Helper()
	return l.succeed(binary, strings.Fields(args)...).stdout
}

func (l lab) tool(debianPackage, line string) {
	l.Helper()
	command, args, _ := strings.Cut(line, " ")
	l.succeed(testenv.Tool(l.T, command, debianPackage), strings.Fields(args)...)
}

// expect runs sherd, and requires an exit code and some texts in its output.
func (l lab) expect(code int, args string, texts ...string) string {
	l.Helper()
	got := l.try(strings.Fields(args)...)
	if got.code != code || !hasAll(got.stdout+got.stderr, texts) {
		l.Fatalf("sherd %s: want exit %d and %q, got %+v", args, code, texts, got)
	}
	return got.stdout
}

func (l lab) expectOutput(args, want string) {
	l.Helper()
	if got := l.sherd(args); got != want {
		l.Errorf("%s printed\n%swant\n%s", args, got, want)
	}
}

// expectApart requires an exit code, a text in the output and one in the messages.
func (l lab) expectApart(code int, args, output, message string) {
	l.Helper()
	got := l.try(strings.Fields(args)...)
	if got.code != code || !strings.Contains(got.stdout, output) || !strings.Contains(got.stderr, message) {
		l.Errorf("%s: %+v\nwant exit %d, %q and %q", args, got, code, output, message)
	}
}

func (l lab) expectFailure(args, message string) { l.expectApart(1, args, "", message) }

// expectOnly requires that a pattern matches one file, with the given bytes.
func (l lab) expectOnly(pattern string, want []byte) {
	l.Helper()
	if name := l.expectCount(1, pattern)[0]; !bytes.Equal(l.contents(name), want) {
		l.Errorf("%s has the wrong bytes", name)
	}
}

// expectCount returns the files that a pattern matches, of which there must be so many.
func (l lab) expectCount(count int, pattern string) []string {
	l.Helper()
	names := l.glob(pattern)
	if len(names) != count {
		l.Fatalf("%s matches %v, want %d", pattern, names, count)
	}
	return names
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

// endlessLab has a disk with so many broken photos that a carve stays in F1.
func endlessLab(t *testing.T) lab {
	photo, image := sample("jpeg", 1), []byte(nil)
	for i := range 300 {
		image = append(append(image, photo[:4096]...), photo[(2+i%9)*4096+i:][:3*4096]...)
	}
	return diskLab(t, image)
}

func (l lab) awaitF1(dir string) {
	l.Helper()
	await(l.T, "F1", func() bool { return strings.Contains(l.try("ctl", dir, "status").stdout, "F1") })
}
