// Package slurm submits the jobs of a case with shards.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// TaskVariable names the environment variable that holds the number of an array task.
const TaskVariable = "SLURM_ARRAY_TASK_ID"

// script gets every path as an argument, so nothing is ever quoted. It opens the log itself, because sbatch would
// read a % or a backslash in the path as a pattern.
const script = `#!/bin/sh
umask 077
log=$1${` + TaskVariable + `:+-$` + TaskVariable + `}.log
shift
exec "$@" >>"$log" 2>&1
`

// Request is what is left to do in a case.
type Request struct {
	Case string
	// Shards are the numbers of those to run, in rising order.
	Shards []int
	// CPUs is the number for each task, or zero for the cluster's default.
	CPUs int
	// Options go to sbatch as they are, and overrule ours.
	Options []string
}

// Jobs are the ids that Slurm gave. Shards is empty if all were finished.
type Jobs struct {
	Shards string `json:"shards_job,omitempty"`
	Merge  string `json:"merge_job"`
	Logs   string `json:"logs"`
}

// Check reports that this machine cannot submit jobs.
func Check() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("sbatch is not installed: submit from a node of a Slurm cluster, or use --no-submit and run the shards by hand")
	}
	return nil
}

// Submit queues an array job for the shards, and the merge after it.
func Submit(ctx context.Context, r Request) (jobs Jobs, err error) {
	if err := Check(); err != nil {
		return jobs, err
	}
	program, err := os.Executable()
	if err != nil {
		return jobs, err
	}
	if r.Case, err = filepath.Abs(r.Case); err != nil {
		return jobs, err
	}
	jobs.Logs = filepath.Join(r.Case, "slurm")
	path := filepath.Join(jobs.Logs, "job.sh")
	if err := errors.Join(os.MkdirAll(jobs.Logs, 0o700), os.WriteFile(path, []byte(script), 0o600)); err != nil {
		return jobs, err
	}
	submit := func(step string, own []string, flags ...string) (string, error) {
		common := []string{"--parsable", "--job-name=sherd-" + step, "--requeue", "--output=/dev/null", "--chdir=/"}
		if r.CPUs > 0 {
			common = append(common, fmt.Sprintf("--cpus-per-task=%d", r.CPUs))
		}
		command := []string{path, filepath.Join(jobs.Logs, step), program, "cluster", step, r.Case}
		return sbatch(ctx, slices.Concat(common, r.Options, own, command, flags))
	}
	var after []string
	if len(r.Shards) > 0 {
		if jobs.Shards, err = submit("shard", []string{"--array=" + ranges(r.Shards)}); err != nil {
			return jobs, err
		}
		// After a failed task, afterok would leave the merge pending for ever. This way it names the shard.
		after = []string{"--dependency=afterany:" + jobs.Shards}
	}
	jobs.Merge, err = submit("merge", after, "--no-tui")
	return jobs, err
}

var jobID = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

func sbatch(ctx context.Context, args []string) (id string, err error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, "sbatch", args...)
	cmd.Stderr = &complaint
	// A job that is submitted from an array task must not take that task's number for its own.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, TaskVariable+"=") })
	answer, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("sbatch failed (%w): %q", err, strings.TrimSpace(complaint.String()))
	}
	match := jobID.FindSubmatch(answer)
	if match == nil {
		return "", fmt.Errorf("sbatch gave no job id, but %q", answer)
	}
	return string(match[1]), nil
}

// ranges writes rising numbers as --array takes them: 1-3,7.
func ranges(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		part := fmt.Sprint(numbers[0])
		if n > 1 {
			part += fmt.Sprintf("-%d", numbers[n-1])
		}
		parts, numbers = append(parts, part), numbers[n:]
	}
	return strings.Join(parts, ",")
}
