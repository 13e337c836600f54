// Package endtoend builds the sherd binary, and tests it as a user or a script would run it.
package endtoend

import (
	"bytes"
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
	"sherd/fixtures/samples"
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
	if got := run(t, t.TempDir(), binary, "--help"); got.stdout != help.String() {
		t.Errorf("%+v", got)
	}
}

type result struct {
	stdout, stderr string
	code           int
}

func run(t *testing.T, dir, command string, args ...string) result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(command, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// workspace returns a folder that holds disk.img, with one JPEG on it.
func workspace(t *testing.T) (dir string, photo []byte) {
	dir, photo = t.TempDir(), samples.Of("jpeg", 1)[0].Data
	must(t, os.WriteFile(filepath.Join(dir, "disk.img"), slices.Concat(make([]byte, 8192), photo, make([]byte, 999)), 0o400))
	return dir, photo
}

func TestCarveNeedsNothingButTheImage(t *testing.T) {
	dir, photo := workspace(t)
	got := run(t, dir, binary, "carve", "disk.img")
	if got.code != 0 || !strings.Contains(got.stdout, "jpeg") || !strings.Contains(got.stderr, "blocks of 4096 bytes") {
		t.Fatalf("%+v", got)
	}
	files, _ := filepath.Glob(filepath.Join(dir, "sherd-disk/VALIDATED/jpeg/0000000008192-*.jpg"))
	if len(files) != 1 {
		t.Fatalf("recovered %v", files)
	}
	if data, _ := os.ReadFile(files[0]); !bytes.Equal(data, photo) {
		t.Error("the photo differs")
	}
	must(t, filepath.Walk(filepath.Join(dir, "sherd-disk"), func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
}

func TestJSONStreamsEventsAndEndsWithTheSummary(t *testing.T) {
	dir, _ := workspace(t)
	var kinds []string
	var event struct {
		Event     string
		Validated int
	}
	for line := range strings.Lines(run(t, dir, binary, "carve", "disk.img", "--json", "--types", "JPG").stdout) {
		must(t, json.Unmarshal([]byte(line), &event))
		kinds = append(kinds, event.Event)
	}
	if !slices.Contains(kinds, "file") || !slices.Contains(kinds, "grid") || event.Event != "summary" || event.Validated != 1 {
		t.Errorf("events %v, the last %+v", kinds, event)
	}
}

func TestBadInputGetsOneClearLine(t *testing.T) {
	dir, _ := workspace(t)
	must(t, os.WriteFile(filepath.Join(dir, "empty.img"), nil, 0o600))
	must(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o600))
	run(t, dir, binary, "carve", "disk.img", "--out", "old")
	must(t, os.Mkdir(filepath.Join(dir, "busy"), 0o700))
	busy, err := os.Open(filepath.Join(dir, "busy"))
	must(t, err)
	defer busy.Close()
	must(t, syscall.Flock(int(busy.Fd()), syscall.LOCK_EX))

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
		got := run(t, dir, binary, strings.Fields(test.args)...)
		oneLine := strings.Count(got.stderr, "\n") == 1 && got.stdout == ""
		if got.code != test.code || !strings.Contains(got.stderr, test.says) || !oneLine {
			t.Errorf("sherd %s: %+v", test.args, got)
		}
	}
	if made, _ := filepath.Glob(filepath.Join(dir, "sherd-*")); len(made) > 0 {
		t.Errorf("a refused run left %v behind", made)
	}
}

func TestAFullDestinationEndsTheRunAndLeavesNoTornFile(t *testing.T) {
	dir, _ := workspace(t)
	must(t, os.Mkdir(filepath.Join(dir, "small"), 0o700))
	const script = `mount -t tmpfs -o size=48k none small || exit 77
		"$0" carve disk.img --out small/case; code=$?; find small -name '*.jpg'; exit $code`
	got := lab{t, dir}.withOwnMounts(script)
	if got.code != 1 || !strings.Contains(got.stderr, "is full") || got.stdout != "" {
		t.Errorf("%+v", got)
	}
}

func TestEveryPhaseRecoversSomethingInTheDemo(t *testing.T) {
	dir := t.TempDir()
	if got := run(t, dir, binary, "demo"); got.code != 0 {
		t.Fatalf("%+v", got)
	}
	var key struct {
		Files []struct{ Name, SHA256 string }
	}
	keyText, err := os.ReadFile(filepath.Join(dir, "sherd-demo/demo.img.key.json"))
	must(t, err)
	must(t, json.Unmarshal(keyText, &key))
	manifest, err := os.ReadFile(filepath.Join(dir, "sherd-demo/manifest.jsonl"))
	must(t, err)
	validated, joinedIn := map[string]bool{}, map[core.Phase]bool{}
	for line := range bytes.Lines(manifest) {
		var record core.Record
		must(t, json.Unmarshal(line, &record))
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
func terminal(t *testing.T, dir, script string) (tmux func(args ...string) string, waitFor func(texts ...string)) {
	program := testenv.Tool(t, "tmux", "tmux")
	tmux = func(args ...string) string {
		return run(t, dir, program, append([]string{"-u", "-f", os.DevNull, "-S", "socket"}, args...)...).stdout
	}
	tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", script, binary)
	t.Cleanup(func() { tmux("kill-server") })
	return tmux, func(texts ...string) {
		t.Helper()
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
			screen := tmux("capture-pane", "-p")
			if !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(screen, text) }) {
				return
			}
			if time.Now().After(deadline) {
				t.Fatalf("want %q on\n%s", texts, screen)
			}
		}
	}
}

func TestAFullDestinationPausesTheScreenUntilThereIsRoom(t *testing.T) {
	l, unshare := newBusyLab(t), testenv.Tool(t, "unshare", "util-linux")
	must(t, os.Mkdir(l.path("small"), 0o700))
	if got := run(t, l.dir, unshare, "--map-root-user", "--mount", "mount", "-t", "tmpfs", "none", "small"); got.code != 0 {
		testenv.Skip(t, "cannot mount a small tmpfs: "+got.stderr)
	}
	tmux, waitFor := terminal(t, l.dir, unshare+` --map-root-user --mount sh -c '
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
	dir, _ := workspace(t)
	tmux, waitFor := terminal(t, dir, `"$0" carve disk.img; echo "exit $?"; read line`)
	waitFor("[done]", "100%", "blocks of 4.0 KiB", "1 validated")
	tmux("send-keys", "4")
	waitFor("Picture, 640×480", "8192 +")
	tmux("send-keys", "q")
	waitFor("The results are in sherd-disk", "exit 0")
	if modes := tmux("display-message", "-p", "#{alternate_on} #{mouse_any_flag} #{cursor_flag}"); modes != "0 0 1\n" {
		t.Errorf("the terminal is left with alternate screen, mouse and cursor at %q", modes)
	}
}
