// Package endtoend builds the sherd binary, and tests it as a user or a script would run it.
package endtoend

import (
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

	"sherd/cli"
	"sherd/core"
	"sherd/fixtures/testenv"
)

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "sherd-test-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "sherd")
	if out, err := exec.Command("go", "build", "-tags", "failpoints", "-o", binary, "sherd").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// The test cache knows nothing of the build above. Running the program in this process too, and looking at main.go, makes
// any change to the product run these tests again.
func TestTheBinaryIsBuiltFromThisSource(t *testing.T) {
	_, err := os.Stat("../../../main.go")
	must(t, err)
	var help strings.Builder
	must(t, cli.Run([]string{"--help"}, &help, &help))
	if got := newLab(t).sherd("--help"); got != help.String() {
		t.Errorf("%+v", got)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestCarveNeedsNothingButTheImage(t *testing.T) {
	l := photoLab(t)
	l.expectApart(0, "carve disk.img", "jpeg", "blocks of 4096 bytes")
	l.expectOnly("sherd-disk/VALIDATED/jpeg/0000000008192-*.jpg", sample("jpeg", 1))
	must(t, filepath.Walk(l.path("sherd-disk"), func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
}

func TestJSONStreamsEventsAndEndsWithTheSummary(t *testing.T) {
	l := photoLab(t)
	var kinds []string
	var event struct {
		Event     string
		Validated int
	}
	for line := range strings.Lines(l.sherd("carve disk.img --json --types JPG")) {
		must(t, json.Unmarshal([]byte(line), &event))
		kinds = append(kinds, event.Event)
	}
	if !slices.Contains(kinds, "file") || !slices.Contains(kinds, "grid") || event.Event != "summary" || event.Validated != 1 {
		t.Errorf("events %v, the last %+v", kinds, event)
	}
}

func TestBadInputGetsOneClearLine(t *testing.T) {
	l := photoLab(t)
	l.write("empty.img", nil)
	must(t, syscall.Mkfifo(l.path("pipe"), 0o600))
	l.sherd("carve disk.img --out old")
	l.mkdir("busy")
	l.lockFolder("busy")

	for _, test := range []struct {
		args, says string
		code       int
	}{
		{"carve nowhere.img", "does not exist", 1},
		{"carve empty.img", "is empty", 1},
		{"carve old", "is a folder", 1},
		{"carve pipe", "is a stream", 1},
		{"carve disk.img --out old", "already holds a case", 1},
		{"carve disk.img --out .", "is not empty", 1},
		{"carve disk.img --out busy", "another sherd", 1},
		{"carve disk.img --out disk.img", "would destroy evidence", 1},
		{"carve disk.img --out /dev/null/case", "cannot create", 1},
		{"carve disk.img --range 1G-", "holds no sector", 1},
		{"carve disk.img --model empty.img", "model", 1},
		{"carve disk.img --onnx-lib nowhere.so", "nowhere.so", 1},
		{"carve disk.img --provider tpu", "choose from cpu", 2},
		{"carve", "IMAGE is missing", 2},
		{"carve disk.img more", "unexpected argument", 2},
		{"carve disk.img --fast", "unknown flag", 2},
		{"carve disk.img --types wma", "choose from png", 2},
		{"carve disk.img --types docx", "belong to the type zip", 2},
		{"carve disk.img --types png --skip-types png", "no file type", 2},
		{"carve disk.img --block-size 1000", "multiple of 512", 2},
		{"carve disk.img --offset 63", "63s", 2},
		{"carve disk.img --min-size big", "such as 4096", 2},
		{"carve disk.img --budget 10", "missing unit", 2},
		{"carv disk.img", `did you mean "carve"`, 2},
	} {
		got := l.try(strings.Fields(test.args)...)
		oneLine := strings.Count(got.stderr, "\n") == 1 && got.stdout == ""
		if got.code != test.code || !strings.Contains(got.stderr, test.says) || !oneLine {
			t.Errorf("sherd %s: %+v", test.args, got)
		}
	}
	l.expectCount(0, "sherd-*") // a refused run leaves nothing behind
}

func TestAFullDestinationEndsTheRunAndLeavesNoTornFile(t *testing.T) {
	l := photoLab(t)
	l.mkdir("small")
	const script = `mount -t tmpfs -o size=48k none small || exit 77
		"$0" carve disk.img --out small/case; code=$?; find small -name '*.jpg'; exit $code`
	got := l.withOwnMounts(script)
	if got.code != 1 || !strings.Contains(got.stderr, "is full") || got.stdout != "" {
		t.Errorf("%+v", got)
	}
}

func TestEveryPhaseRecoversSomethingInTheDemo(t *testing.T) {
	l := newLab(t)
	l.sherd("demo")
	var key struct {
		Files []struct{ Name, SHA256 string }
	}
	must(t, json.Unmarshal(l.contents("sherd-demo/demo.img.key.json"), &key))
	validated, joinedIn := map[string]bool{}, map[core.Phase]bool{}
	for _, record := range l.manifest("sherd-demo") {
		if record.Status == core.Validated {
			validated[record.SHA256], joinedIn[record.Phase] = true, joinedIn[record.Phase] || len(record.Runs) > 1
		}
	}
	for _, file := range key.Files {
		if validated[file.SHA256] == (file.Name == "overwritten.jpg") {
			t.Errorf("%s: VALIDATED is %v", file.Name, validated[file.SHA256])
		}
	}
	if len(validated) != len(key.Files)-1 || !joinedIn[core.PhaseC] || !joinedIn[core.PhaseF1] || !joinedIn[core.PhaseF2] {
		t.Errorf("%d files are VALIDATED, with joins in %v", len(validated), joinedIn)
	}
}

// terminal runs a script, in which $0 is the binary, on a real terminal of 80x24.
func (l lab) terminal(script string) (tmux func(args ...string) string, waitFor func(texts ...string)) {
	program := testenv.Tool(l.T, "tmux", "tmux")
	tmux = func(args ...string) string {
		return l.run(program, append([]string{"-u", "-f", os.DevNull, "-S", "socket"}, args...)...).stdout
	}
	tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", script, binary)
	l.Cleanup(func() { tmux("kill-server") })
	return tmux, func(texts ...string) {
		l.Helper()
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
			screen := tmux("capture-pane", "-p")
			if hasAll(screen, texts) {
				return
			}
			if time.Now().After(deadline) {
				l.Fatalf("want %q on\n%s", texts, screen)
			}
		}
	}
}

func TestAFullDestinationPausesTheScreenUntilThereIsRoom(t *testing.T) {
	l, unshare := newBusyLab(t), testenv.Tool(t, "unshare", "util-linux")
	l.mkdir("small")
	if got := l.run(unshare, "--map-root-user", "--mount", "mount", "-t", "tmpfs", "none", "small"); got.code != 0 {
		testenv.Skip(t, "cannot mount a small tmpfs: "+got.stderr)
	}
	tmux, waitFor := l.terminal(unshare + ` --map-root-user --mount sh -c '
		mount -t tmpfs -o size=300k none small
		(until [ -e room ]; do sleep 0.05; done; mount -o remount,size=50m small) &
		"$0" carve disk.img --out small/case && cp -r small/case .; echo "exit $?"; read line' "$0"`)
	waitFor("DESTINATION FULL", "Make room")
	l.write("room", nil)
	waitFor("[done]")
	tmux("send-keys", "q")
	waitFor("exit 0")
	l.finish("case", "resume", "case")
}

func TestTheScreenOnARealTerminal(t *testing.T) {
	l := photoLab(t)
	tmux, waitFor := l.terminal(`"$0" carve disk.img; echo "exit $?"; read line`)
	waitFor("[done]", "100%", "blocks of 4.0 KiB", "1 validated")
	tmux("send-keys", "4")
	waitFor("Picture, 640×480", "8192 +")
	tmux("send-keys", "q")
	waitFor("The results are in sherd-disk", "exit 0")
	if modes := tmux("display-message", "-p", "#{alternate_on} #{mouse_any_flag} #{cursor_flag}"); modes != "0 0 1\n" {
		t.Errorf("the terminal is left with alternate screen, mouse and cursor at %q", modes)
	}
}
