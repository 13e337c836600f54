package endtoend

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
)

// lab is a folder in which a test runs commands. Its image is usually disk.img, and its case "case".
type lab struct {
	*testing.T
	dir string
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

// try runs sherd, which may fail.
func (l lab) try(args ...string) result {
	l.Helper()
	return run(l.T, l.dir, binary, args...)
}

// tryFailing runs sherd with a planned failure, such as "kill slot-rename 2".
func (l lab) tryFailing(plan string, args ...string) result {
	l.Helper()
	return run(l.T, l.dir, "env", append([]string{"SHERD_FAILPOINT=" + plan, binary}, args...)...)
}

// withOwnMounts runs a script, in which $0 is the binary, in a mount namespace. It exits with 77 if it cannot mount.
func (l lab) withOwnMounts(script string) result {
	l.Helper()
	got := run(l.T, l.dir, testenv.Tool(l.T, "unshare", "util-linux"), "--map-root-user", "--mount", "sh", "-c", script, binary)
	if got.code == 77 || strings.HasPrefix(got.stderr, "unshare:") {
		testenv.Skip(l.T, "cannot mount: "+got.stderr)
	}
	return got
}

func (l lab) succeed(command, args string) string {
	l.Helper()
	got := run(l.T, l.dir, command, strings.Fields(args)...)
	if got.code != 0 {
		l.Fatalf("%s %s: %+v", command, args, got)
	}
	return got.stdout
}

func (l lab) sherd(args string) string {
	l.Helper()
	return l.succeed(binary, args)
}

func (l lab) tool(debianPackage, line string) {
	l.Helper()
	command, args, _ := strings.Cut(line, " ")
	l.succeed(testenv.Tool(l.T, command, debianPackage), args)
}

// expect runs sherd, and requires an exit code and some texts in its output.
func (l lab) expect(code int, args string, texts ...string) string {
	l.Helper()
	got := l.try(strings.Fields(args)...)
	absent := func(text string) bool { return !strings.Contains(got.stdout+got.stderr, text) }
	if got.code != code || slices.ContainsFunc(texts, absent) {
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

func (l lab) expectFailure(args, message string) {
	l.Helper()
	if got := l.try(strings.Fields(args)...); got.code != 1 || !strings.Contains(got.stderr, message) {
		l.Errorf("%s: %+v\nwant exit 1 and %q", args, got, message)
	}
}

// expectOnly requires that a pattern matches one file, with the given bytes.
func (l lab) expectOnly(pattern string, want []byte) {
	l.Helper()
	paths, _ := filepath.Glob(l.path(pattern))
	if len(paths) != 1 {
		l.Fatalf("%s matches %v", pattern, paths)
	}
	if got, _ := os.ReadFile(paths[0]); !bytes.Equal(got, want) {
		l.Errorf("%s has the wrong bytes", paths[0])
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

// endlessLab has a disk with so many broken photos that a carve stays in F1.
func endlessLab(t *testing.T) lab {
	l := lab{t, t.TempDir()}
	photo, image := samples.Of("jpeg", 1)[0].Data, []byte(nil)
	for i := range 300 {
		image = append(append(image, photo[:4096]...), photo[(2+i%9)*4096+i:][:3*4096]...)
	}
	l.write("disk.img", image)
	return l
}

func (l lab) awaitF1(dir string) {
	l.Helper()
	await(l.T, "F1", func() bool { return strings.Contains(l.try("ctl", dir, "status").stdout, "F1") })
}
