//go:build unix

package slurm

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"sherd/fixtures/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site stands in for Slurm's commands, which log their arguments. sbatch numbers the jobs from 1, and squeue prints a file.
type site struct {
	*testing.T
	dir string
}

func newSite(t *testing.T) site {
	testenv.Tool(t, "wc", "coreutils")
	s := site{t, t.TempDir()}
	t.Setenv("PATH", s.dir+":"+os.Getenv("PATH"))
	s.command("sbatch", `echo >>ids; echo "$(($(wc -l <ids)))$SUFFIX"`)
	s.command("squeue", "cat listing")
	s.command("scancel", "")
	s.command("scontrol", "")
	return s
}

func (s site) write(name, text string) {
	must(s.T, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o700))
}

func (s site) command(name, body string) {
	s.write(name, fmt.Sprintf("#!/bin/sh\ncd '%s'\necho %s \"$@\" >>calls\n%s\n", s.dir, name, body))
}

var ofInterest = regexp.MustCompile(`(?m)^\w+|--(array|dependency|clusters)=\S+|/slurm/shard \d+| \d+$`)

// expectCalls compares the calls since the last time, by their names and the arguments that vary.
func (s site) expectCalls(want ...string) {
	s.Helper()
	text, _ := os.ReadFile(filepath.Join(s.dir, "calls"))
	s.write("calls", "")
	var got []string
	for line := range strings.Lines(string(text)) {
		words := strings.Fields(strings.Join(ofInterest.FindAllString(line, -1), " "))
		got = append(got, strings.ReplaceAll(strings.Join(words, " "), "/slurm/shard", "base"))
	}
	if !slices.Equal(got, want) {
		s.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func (s site) submit(shards []int, words ...string) Jobs {
	s.Helper()
	options, err := ParseOptions(words, len(shards))
	must(s.T, err)
	jobs, err := Submit(s.Context(), Request{Case: s.dir, Shards: shards, Options: options})
	must(s.T, err)
	return jobs
}

func upTo(last int) (numbers []int) {
	for n := range last {
		numbers = append(numbers, n+1)
	}
	return numbers
}

func TestManyShardsGoIntoSeveralArrays(t *testing.T) {
	s := newSite(t)
	jobs := s.submit(slices.Delete(upTo(2001), 1001, 1998))
	s.expectCalls("sbatch --array=1-1000 base 0", "sbatch --array=1,999-1000 base 1000", "sbatch --array=1 base 2000",
		"sbatch --dependency=afterany:1:2:3")
	if jobs.Shards != "1" || len(jobs.Arrays) != 3 || jobs.Merge != "4" {
		t.Errorf("%+v", jobs)
	}
}

func TestALimitOnRunningShardsHoldsAcrossArraysAndSparesTheMerge(t *testing.T) {
	for _, words := range [][]string{{"--array=%4"}, {"--array=1-1002%4"}, {"--array", "%4"}, {"-a%4"}, {"-a", "1-1002%4"}} {
		s := newSite(t)
		s.submit(upTo(1002), words...)
		s.expectCalls("sbatch --array=1-1000%4 base 0", "sbatch --array=1-2%4 --dependency=afterany:1 base 1000",
			"sbatch --dependency=afterany:1:2")
	}
	for _, word := range []string{"--array=0-7%4", "--array=3", "--array=%0", "--array=%x"} {
		if _, err := ParseOptions([]string{word}, 8); err == nil || !strings.Contains(err.Error(), "shards 1-8") {
			t.Errorf("%s: %v", word, err)
		}
	}
}

func TestLaterJobsFollowTheFirstToItsCluster(t *testing.T) {
	s := newSite(t)
	t.Setenv("SUFFIX", ";west")
	if jobs := s.submit(upTo(2), "--clusters=east,west"); jobs.Cluster != "west" || jobs.Merge != "2" {
		t.Errorf("%+v", jobs)
	}
	s.expectCalls("sbatch --clusters=east,west --array=1-2 base 0",
		"sbatch --clusters=east,west --dependency=afterany:1 --clusters=west")
	s.write("listing", "CLUSTER: west\n1 2 RUNNING /c/slurm/job.sh\n2 N/A PENDING /c/slurm/job.sh\n")
	s.submit(upTo(2))
	s.expectCalls("squeue --clusters=west", "scancel --clusters=west 2", "sbatch --array=1 --clusters=west base 0",
		"sbatch --dependency=afterany:1:3 --clusters=west")
}

func TestResubmittingLeavesQueuedShardsAlone(t *testing.T) {
	s := newSite(t)
	s.submit(upTo(1001))
	s.write("calls", "")
	s.write("listing", "1 7 PENDING /c/slurm/job.sh\n2 1 RUNNING /c/slurm/job.sh\n3 N/A PENDING /c/slurm/job.sh\n")
	if jobs := s.submit([]int{7, 1001}); jobs.Queued != 2 || jobs.Merge != "3" || jobs.Arrays != nil {
		t.Errorf("%+v", jobs)
	}
	s.expectCalls("squeue")

	s.write("listing", "1 7 COMPLETING /c/slurm/job.sh\n")
	_, err := Submit(t.Context(), Request{Case: s.dir, Shards: []int{7}})
	if err == nil || !strings.Contains(err.Error(), "still ending") {
		t.Errorf("got %v", err)
	}
	s.expectCalls("squeue")

	s.write("listing", "1 7 PENDING /home/other.sh\n3 N/A RUNNING /home/other.sh\n") // the ids were given out again
	s.submit([]int{7})
	s.expectCalls("squeue", "sbatch --array=7 base 0", "sbatch --dependency=afterany:4")
}

func TestAProgramFromGoRunIsCopiedIntoTheCase(t *testing.T) {
	cached := "ab/" + strings.Repeat("ab", 32) + "-d"
	for folder, copied := range map[string]bool{"bin": false, "go-build123/b001/exe": true, cached: true} {
		logs, built := t.TempDir(), filepath.Join(t.TempDir(), folder, "sherd")
		must(t, os.MkdirAll(filepath.Dir(built), 0o700))
		must(t, os.WriteFile(built, []byte("#!/bin/sh\n"), 0o700))
		path, err := lastingProgram(built, logs)
		must(t, err)
		must(t, exec.Command(path).Run())
		if (filepath.Dir(path) == logs) != copied {
			t.Errorf("%s gave %s", built, path)
		}
	}
}

func TestTheScriptRequeuesOnlyWhatTheTimeLimitInterrupted(t *testing.T) {
	for _, test := range []struct {
		signal           syscall.Signal
		status, restarts int
		requeued         bool
	}{
		{syscall.SIGUSR1, 130, 0, true},
		{syscall.SIGUSR1, 0, 0, false},
		{syscall.SIGUSR1, 1, 0, false},
		{syscall.SIGUSR1, 130, 100, false},
		{syscall.SIGTERM, 130, 0, false},
	} {
		s := newSite(t)
		s.write(scriptName, string(script))
		s.write("step", fmt.Sprintf("trap 'exit %d' TERM; echo \"$@\" >&3; while :; do sleep 0.02; done", test.status))
		started, starting, err := os.Pipe()
		must(t, err)
		cmd := exec.CommandContext(t.Context(), "sh", scriptName, "shard", "1000", "sh", "step")
		cmd.Dir, cmd.ExtraFiles = s.dir, []*os.File{starting}
		cmd.Env = append(os.Environ(), "SLURM_ARRAY_JOB_ID=8", TaskVariable+"=2")
		cmd.Env = append(cmd.Env, fmt.Sprint("SLURM_RESTART_COUNT=", test.restarts))
		must(t, cmd.Start())
		starting.Close()
		args, _ := bufio.NewReader(started).ReadString('\n')
		started.Close()
		must(t, cmd.Process.Signal(test.signal))
		_ = cmd.Wait()
		calls, _ := os.ReadFile(filepath.Join(s.dir, "calls"))
		requeued := string(calls) == "scontrol requeue 8_2\n"
		if args != "--index 1002\n" || cmd.ProcessState.ExitCode() != test.status || requeued != test.requeued {
			t.Errorf("%+v: the step got %q, the script ended with %v and called %q", test, args, cmd.ProcessState, calls)
		}
	}
}
