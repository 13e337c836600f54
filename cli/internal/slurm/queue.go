package slurm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const recordName = "jobs.json"

// job is an array of shards, or the merge.
type job struct {
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"`
	Merge   bool   `json:"merge,omitempty"`
	// Base is added to the number of a task to give that of its shard.
	Base int `json:"base,omitempty"`
}

// queue is the jobs of a case that have not ended. They are all on one cluster, since they wait for each other.
type queue struct {
	// record is the file that lists them for the next submission.
	record string
	jobs   []job
	// states has Slurm's word for each shard that was in the queue when it was read.
	states map[int]string
}

// ending is the state of a job whose processes are being stopped. It may be requeued after that, or not.
const ending = "COMPLETING"

// Slurm uses ids again, so a line counts only if its command is the script.
const queueFormat = "--format=%F %K %T %o"

var queueLine = regexp.MustCompile(`(?m)^(\d+) (\S+) (\S+) .*/slurm/` + regexp.QuoteMeta(scriptName))

// readQueue asks Slurm which of the jobs that are recorded in a folder it still has.
func readQueue(ctx context.Context, folder string) (queue, error) {
	q := queue{record: filepath.Join(folder, recordName), states: map[int]string{}}
	text, err := os.ReadFile(q.record)
	if errors.Is(err, os.ErrNotExist) {
		return q, nil
	}
	if err == nil {
		err = json.Unmarshal(text, &q.jobs)
	}
	if err != nil {
		return q, fmt.Errorf("cannot read %q (%w): cancel the case's jobs, and delete that file", q.record, err)
	}
	args := []string{"--noheader", "--all", "--array", fmt.Sprint("--user=", os.Getuid()), queueFormat}
	listing, err := ask(ctx, "squeue", append(args, q.onItsCluster()...)...)
	q.keepListed(listing)
	return q, err
}

func (q *queue) keepListed(listing string) {
	live := map[string]bool{}
	for _, line := range queueLine.FindAllStringSubmatch(listing, -1) {
		id, task, state := line[1], line[2], line[3]
		i := slices.IndexFunc(q.jobs, func(j job) bool { return j.ID == id })
		switch {
		case i < 0:
		case q.jobs[i].Merge:
			live[id] = state != ending // a second merge does no harm, and a lost one would
		default:
			number, _ := strconv.Atoi(task)
			live[id] = true
			q.states[q.jobs[i].Base+number] = state
		}
	}
	q.jobs = slices.DeleteFunc(q.jobs, func(j job) bool { return !live[j.ID] })
}

// lacking returns those of the shards that no job is going to run.
func (q *queue) lacking(shards []int) (lacking []int, err error) {
	for _, shard := range shards {
		switch q.states[shard] {
		case "":
			lacking = append(lacking, shard)
		case ending:
			return nil, fmt.Errorf("the job of shard %d is still ending: wait until squeue no longer shows it as CG", shard)
		}
	}
	return lacking, nil
}

func (q *queue) merge() (merge job, queued bool) {
	i := slices.IndexFunc(q.jobs, func(j job) bool { return j.Merge })
	if i < 0 {
		return job{}, false
	}
	return q.jobs[i], true
}

func (q *queue) cancelMerge(ctx context.Context) error {
	merge, queued := q.merge()
	if !queued {
		return nil
	}
	_, err := ask(ctx, "scancel", append(q.onItsCluster(), merge.ID)...)
	q.jobs = slices.DeleteFunc(q.jobs, func(j job) bool { return j.Merge })
	return err
}

// onItsCluster returns the option that directs a command to the cluster of the jobs, if that is not the usual one.
func (q *queue) onItsCluster() []string {
	if len(q.jobs) == 0 || q.jobs[0].Cluster == "" {
		return nil
	}
	return []string{"--clusters=" + q.jobs[0].Cluster}
}

func (q *queue) add(j job) error {
	q.jobs = append(q.jobs, j)
	text, err := json.Marshal(q.jobs)
	if err != nil {
		return err
	}
	return writeWhole(q.record, text, 0o600)
}

// misleadingVariable matches the settings that would make the merge an array, or hide jobs from squeue and scancel.
var misleadingVariable = regexp.MustCompile(`^(SBATCH_ARRAY_INX=|` + TaskVariable + `=|SQUEUE_|SCANCEL_)`)

// ask runs one of Slurm's commands, and returns what it prints.
func ask(ctx context.Context, name string, args ...string) (string, error) {
	var complaint strings.Builder
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr = &complaint
	cmd.Env = slices.DeleteFunc(os.Environ(), misleadingVariable.MatchString)
	answer, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %q", name, err, strings.TrimSpace(complaint.String()))
	}
	return string(answer), nil
}

var jobID = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?$`)

// sbatch returns the job's id, and its cluster if the options named any.
func sbatch(ctx context.Context, args []string) (id, cluster string, err error) {
	answer, err := ask(ctx, "sbatch", args...)
	if err != nil {
		return "", "", err
	}
	match := jobID.FindStringSubmatch(answer)
	if match == nil {
		return "", "", fmt.Errorf("sbatch gave no job id, but %q", answer)
	}
	return match[1], match[2], nil
}
