package endtoend

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/fixtures/fragment"
)

// busyDisk gives every phase work: whole files, files split around those, scattered ones, and one with a run lost.
var busyDisk = sync.OnceValues(func() (image []byte, recoverable []string) {
	const block = 4096
	spec := fragment.Spec{Seed: 5, BlockSize: block, RandomBlocks: 200, ZeroPadBlocks: 3000}
	var nested []byte
	for seed := range uint64(4) {
		for i, format := range []string{"png", "gif", "zip"} {
			data := sample(format, seed)
			file := fragment.File{Name: format, Data: data}
			switch {
			case seed == 0 && format == "png":
				file.Missing = []fragment.Range{{First: 3, Last: 4}}
			case seed == 1: // each inside the next
				nested = slices.Concat(data[:2*block], nested, data[2*block:], make([]byte, -len(data)&(block-1)))
			case format != "zip":
				file.OutOfOrder = []fragment.Range{{First: 2, Last: int64(3 + i)}}
			}
			if seed != 1 {
				spec.Files = append(spec.Files, file)
			}
			if file.Missing == nil {
				recoverable = append(recoverable, sha256Of(data))
			}
		}
	}
	var out bytes.Buffer
	if _, err := fragment.Write(&out, spec); err != nil {
		panic(err)
	}
	slices.Sort(recoverable)
	return append(out.Bytes(), nested...), recoverable
})

// newBusyLab has busyDisk as disk.img.
func newBusyLab(t *testing.T) lab {
	image, _ := busyDisk()
	return diskLab(t, image)
}

var carveArgs = []string{"carve", "disk.img", "--out", "case", "--block-size", "4K", "--checkpoint-every", "1ms"}

// goOn resumes the case, or starts it if it never got as far as its settings.
func (l lab) goOn() []string {
	if _, err := os.Stat(l.path("case/checkpoint/settings")); err != nil {
		return carveArgs
	}
	return []string{"resume", "case"}
}

func (l lab) finish(dir string, args ...string) result {
	l.Helper()
	got := l.succeed(binary, args...)
	_, want := busyDisk()
	if validated := l.checkCase(dir); !slices.Equal(validated, want) {
		l.Errorf("%d files are VALIDATED, and an unbroken run has %d", len(validated), len(want))
	}
	return got
}

// checkCase requires that the manifest and the files agree, with each candidate once, and returns the VALIDATED hashes.
func (l lab) checkCase(dir string) (validated []string) {
	l.Helper()
	paths, candidates := map[string]bool{}, map[string]bool{}
	for _, record := range l.manifest(dir) {
		if sha256Of(l.contents(dir+"/"+record.Path)) != record.SHA256 || candidates[record.Candidate] {
			l.Errorf("%s is torn or listed twice", record.Path)
		}
		paths[record.Path], candidates[record.Candidate] = true, true
		if record.Status == core.Validated {
			validated = append(validated, record.SHA256)
		}
	}
	must(l.T, fs.WalkDir(os.DirFS(l.path(dir)), ".", func(path string, entry fs.DirEntry, err error) error {
		own := slices.Contains([]string{"manifest.jsonl", "sherd.log", "blockmap", "report.xml"}, path) ||
			strings.HasPrefix(path, "checkpoint/") && !strings.HasSuffix(path, ".new")
		if err == nil && !entry.IsDir() && !own && !paths[path] {
			l.Errorf("%s is left over", path)
		}
		return err
	}))
	slices.Sort(validated)
	return validated
}

const killed = -1 // the exit code of a process that a signal ended

func TestSeededKillsInEveryPhaseLoseNothing(t *testing.T) {
	rng, kills := rand.New(rand.NewPCG(1, 1)), map[string]int{}
	for total := 0; total < 60; {
		l := newBusyLab(t)
		for _, phase := range []string{"survey", "survey", "C", "C", "F1", "F1", "F2", "F2"} {
			steps := map[string]int{"survey": 8, "C": 3, "F1": 12, "F2": 2}[phase]
			if got := l.tryFailing(fmt.Sprintf("kill in-%s %d", phase, 1+rng.IntN(steps)), l.goOn()...); got.code == killed {
				kills[phase]++
				total++
			} else if got.code != 0 {
				t.Fatalf("%+v", got)
			}
		}
		l.finish("case", l.goOn()...)
	}
	if len(kills) != 4 {
		t.Errorf("kills by phase: %v", kills)
	}
}

func TestKillsAtArbitraryMomentsLoseNothing(t *testing.T) {
	l, rng := newBusyLab(t), rand.New(rand.NewPCG(2, 2))
	for range 25 {
		cmd := l.start(l.goOn()...)
		time.Sleep(time.Duration(rng.IntN(60_000)) * time.Microsecond)
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}
	l.finish("case", l.goOn()...)
}

func TestAFailureAtEachStepOfTheWriteOrderLosesNothing(t *testing.T) {
	for _, step := range []string{
		"settings-write 1", "settings-sync 1", "settings-rename 1", "manifest.jsonl-sync 1",
		"file-write 4", "file-rename 4", "manifest-append 3", "manifest-append 12", "volume-sync 1",
		"table-write 2", "table-sync 2", "table-rename 2", "slot-write 2", "slot-sync 2", "slot-rename 2",
		"sweep 2", "blockmap-sync 1",
	} {
		for action, code := range map[string]int{"kill": killed, "fail": 1} {
			t.Run(action+" "+step, func(t *testing.T) {
				t.Parallel()
				l := newBusyLab(t)
				l.expectEnd(code, action+" "+step, carveArgs...)
				l.finish("case", l.goOn()...)
			})
		}
	}
}

// stopped returns a case that has reached its budget with two checkpoints and some PROMISING files.
func stopped(t *testing.T) lab {
	l := newBusyLab(t)
	l.expectApart(0, strings.Join(carveArgs, " ")+" --budget 1ns", "Not finished: the budget", "")
	l.expectApart(0, "resume case", "Not finished: the budget", "")
	return l
}

var resumeArgs = []string{"resume", "case", "--budget", "0"}

func TestDamagedSlotsAndATornManifestAreSurvived(t *testing.T) {
	truncate := func(data []byte) []byte { return data[:len(data)/2] }
	flip := func(data []byte) []byte { data[len(data)/3] ^= 0x10; return data }
	for _, test := range []struct {
		files  []string
		damage func([]byte) []byte
		says   string
	}{
		{[]string{"checkpoint/slot-a"}, truncate, "slot-a is damaged, so the other"},
		{[]string{"checkpoint/slot-b"}, flip, "slot-b is damaged, so the other"},
		{[]string{"checkpoint/slot-a", "checkpoint/slot-b"}, flip, "starts over"},
		{[]string{"manifest.jsonl"}, func(data []byte) []byte { return data[:len(data)-9] }, ""},
		{[]string{"manifest.jsonl"}, func(data []byte) []byte { return data[:700] }, "has lost lines"},
	} {
		l := stopped(t)
		for _, name := range test.files {
			l.write("case/"+name, test.damage(l.contents("case/"+name)))
		}
		if got := l.finish("case", resumeArgs...); !strings.Contains(got.stderr, test.says) {
			t.Errorf("%v: %s", test.files, got.stderr)
		}
	}
}

func TestResumeFollowsAMovedCaseAndRefusesOtherEvidence(t *testing.T) {
	l := stopped(t)
	image, _ := busyDisk()
	l.mkdir("archive")
	l.rename("case", "archive/moved")
	l.rename("disk.img", "renamed.img")
	l.write("shorter.img", image[1:])
	l.write("other.img", slices.Concat([]byte{^image[0]}, image[1:]))
	for args, says := range map[string]string{
		"resume archive/moved":                     "with --image",
		"resume archive/moved --image shorter.img": "the case's image had",
		"resume archive/moved --image other.img":   "differs from the one",
		"resume archive":                           "holds no case",
		"carve renamed.img --out archive/moved":    "sherd resume",
		"ctl archive/moved status":                 "no sherd is working",
	} {
		l.expectFailure(args, says)
	}
	l.finish("archive/moved", "resume", "archive/moved", "--image", "renamed.img", "--budget", "0", "--workers", "5")
	lab{t, "/"}.expectApart(0, "resume "+l.path("archive/moved"), "is finished", "")
}

func TestResumeHonoursAnEditedBlockmap(t *testing.T) {
	l := stopped(t)
	edit := func(change func(whole core.Run) fileMirror.Edits) {
		blockmap, err := fileMirror.DecodeBlockmap(l.contents("case/blockmap"), nil)
		must(t, err)
		blockmap.Apply(change(core.Run{Length: blockmap.Grid().ImageSize}))
		data, err := blockmap.Encode()
		must(t, err)
		l.write("case/blockmap", data)
	}
	before := l.checkCase("case")
	edit(func(whole core.Run) fileMirror.Edits { return fileMirror.Edits{Covered: []core.Run{whole}} })
	got := l.try(resumeArgs...)
	if !strings.Contains(got.stderr, "was edited") || !slices.Equal(l.checkCase("case"), before) {
		t.Errorf("files were found in covered blocks: %+v", got)
	}
	edit(func(whole core.Run) fileMirror.Edits { return fileMirror.Edits{Uncovered: []core.Run{whole}} })
	l.finish("case", resumeArgs...)
}

func TestAFullDestinationResumesOnceThereIsRoom(t *testing.T) {
	l := newBusyLab(t)
	l.mkdir("small")
	const script = `mount -t tmpfs -o size=300k none small || exit 77
		"$0" carve disk.img --out small/case; echo "first $?"
		mount -o remount,size=50m small && "$0" resume small/case && cp -r small/case .`
	got := l.withOwnMounts(script)
	if got.code != 0 || !strings.Contains(got.stdout, "first 1") || !strings.Contains(got.stderr, "is full") {
		t.Fatalf("%+v", got)
	}
	l.finish("case", "resume", "case")
}

// startSlow starts a carve that cannot finish soon, in a case whose path is too long for a socket address.
func startSlow(t *testing.T) (l lab, dir string, process *exec.Cmd) {
	l = endlessLab(t)
	dir = strings.Repeat("a long folder name/", 12) + "case"
	process = l.start("carve", "disk.img", "--out", dir)
	l.awaitF1(dir)
	return l, dir, process
}

func TestCtlSteersARunAndASecondProcessIsRefused(t *testing.T) {
	l, dir, process := startSlow(t)
	ctl := func(says string, args ...string) string {
		t.Helper()
		got := l.try(append([]string{"ctl", dir}, args...)...)
		if !strings.Contains(got.stdout+got.stderr, says) {
			t.Fatalf("ctl %v: %+v", args, got)
		}
		return got.stdout
	}
	if info, err := os.Stat(l.path(dir + "/control.sock")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the socket: %v, %v", info, err)
	}
	ctl("paused", "pause")
	for _, args := range [][]string{{"resume", dir}, {"carve", "disk.img", "--out", dir}} {
		if got := l.try(args...); got.code != 1 || !strings.Contains(got.stderr, "another sherd") {
			t.Errorf("%v: %+v", args, got)
		}
	}
	ctl(`"paused": true`, "status", "--json")
	var queue []struct{ ID string }
	must(t, json.Unmarshal([]byte(ctl("queued", "queue", "--json")), &queue))
	victim, favourite := queue[0].ID, queue[len(queue)-1].ID
	ctl("several candidates", "show", "a")
	ctl("no candidate's id", "kill", "xyz")
	ctl("killed", "kill", victim[:8])
	ctl("prioritized", "prioritize", strings.ToUpper(favourite[:8]))
	ctl("priority 1", "show", favourite)
	ctl("INPROGRESS/jpeg/", "publish", favourite)
	ctl("published 300", "publish")
	ctl("written", "checkpoint")
	ctl("continued", "continue")
	ctl("stopped", "stop")
	must(t, process.Wait())

	l.expectCount(300, dir+"/INPROGRESS/jpeg/*")
	if log := l.contents(dir + "/sherd.log"); !strings.Contains(string(log), "Z F1 operator: killed candidate "+victim) {
		t.Errorf("the log is\n%s", log)
	}
	for args, says := range map[string]string{
		"": "The first 10 of 300", "--queue": victim[:8] + "  jpeg", "--headers": "killed",
		"--confidences=jpeg": "confidence", "--json": `"priority": 1`,
	} {
		if got := l.try(append([]string{"inspect", dir}, strings.Fields(args)...)...); !strings.Contains(got.stdout, says) {
			t.Errorf("inspect %s: %+v", args, got)
		}
	}
}

func TestEachSignalLeavesACheckpoint(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		l, dir, process := startSlow(t)
		must(t, process.Process.Signal(signal))
		_ = process.Wait()
		if process.ProcessState.ExitCode() != 130 || !strings.Contains(l.try("inspect", dir).stdout, "F1, pass") {
			t.Errorf("%v: %v", signal, process.ProcessState)
		}
	}
}
