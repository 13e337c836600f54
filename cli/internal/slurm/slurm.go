// Package slurm submits the jobs of a case with shards.
package slurm

import (
	"context"
	_ "embed"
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

// TaskVariable names the environment variable that holds the number of an array task.
const TaskVariable = "SLURM_ARRAY_TASK_ID"

const (
	scriptName = "job.sh"
	// usualArraySize is the highest task number that Slurm allows unless a site has changed MaxArraySize.
	usualArraySize = 1000
	// timeWarning asks for a signal to the script a minute before the time limit, to write a checkpoint in.
	timeWarning = "--signal=B:USR1@60"
)

// script gets every path as an argument, so nothing is ever quoted.
//
//go:embed job.sh
var script []byte

// Request is what is left to do in a case.
type Request struct {
	Case string
	// Shards are the numbers of those that are not finished, in rising order.
	Shards []int
	// CPUs is the number for each task, or zero for the cluster's default.
	CPUs    int
	Options Options
}

// Jobs are the ids that Slurm gave.
type Jobs struct {
	// Arrays are the array jobs that were submitted now, and Shards is the first of them.
	Shards string   `json:"shards_job,omitempty"`
	Arrays []string `json:"shards_jobs,omitempty"`
	// Queued counts the shards that were left to jobs that Slurm has already.
	Queued int    `json:"shards_queued,omitempty"`
	Merge  string `json:"merge_job"`
	// Cluster is empty unless sbatch named one.
	Cluster string `json:"cluster,omitempty"`
	Logs    string `json:"logs"`
}

// Check reports that this machine cannot submit jobs.
func Check() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("sbatch is not installed: " +
			"submit from a node of a Slurm cluster, or use --no-submit and run the shards by hand")
	}
	return nil
}

// submission is one call of Submit.
type submission struct {
	Request
	logs, program string
	// queue holds the case's jobs that have not ended, the new ones too.
	queue queue
}

// Submit queues array jobs for the shards that are not in the queue already, and one merge after all of them.
func Submit(ctx context.Context, r Request) (Jobs, error) {
	s, err := prepare(ctx, r)
	if err != nil {
		return Jobs{}, err
	}
	shards, err := s.queue.lacking(r.Shards)
	if err != nil {
		return Jobs{}, err
	}
	jobs := Jobs{Logs: s.logs, Queued: len(r.Shards) - len(shards)}
	if len(shards) > 0 {
		// An earlier merge would not wait for the new arrays.
		if err := s.queue.cancelMerge(ctx); err != nil {
			return jobs, err
		}
		jobs.Arrays, err = s.submitShards(ctx, shards)
		if err != nil {
			return jobs, err
		}
		jobs.Shards = jobs.Arrays[0]
	}
	merge, queued := s.queue.merge()
	if !queued {
		merge, err = s.submit(ctx, job{Merge: true}, s.afterArrays())
	}
	jobs.Merge, jobs.Cluster = merge.ID, merge.Cluster
	return jobs, err
}

func prepare(ctx context.Context, r Request) (s *submission, err error) {
	if err := Check(); err != nil {
		return nil, err
	}
	r.Case, err = filepath.Abs(r.Case)
	if err != nil {
		return nil, err
	}
	s = &submission{Request: r, logs: filepath.Join(r.Case, "slurm")}
	err = errors.Join(os.MkdirAll(s.logs, 0o700), os.WriteFile(filepath.Join(s.logs, scriptName), script, 0o600))
	if err == nil {
		s.program, err = os.Executable()
	}
	if err == nil {
		s.program, err = lastingProgram(s.program, s.logs)
	}
	if err == nil {
		s.queue, err = readQueue(ctx, s.logs)
	}
	return s, err
}

// submitShards needs several arrays for many shards, since a site limits the number that a task may have. Which limit
// applies depends on the cluster that sbatch picks, so it is found by trying.
func (s *submission) submitShards(ctx context.Context, shards []int) (ids []string, err error) {
	for size := usualArraySize; len(shards) > 0; {
		base := (shards[0] - 1) / size * size
		count, _ := slices.BinarySearch(shards, base+size+1)
		own := []string{"--array=" + ranges(shards[:count], base)}
		if s.Options.atOnce > 0 { // Slurm counts in each array apart, so they take turns
			own[0] += fmt.Sprint("%", s.Options.atOnce)
			own = append(own, s.afterArrays()...)
		}
		array, err := s.submit(ctx, job{Base: base}, own)
		highest := shards[count-1] - base
		switch {
		case err == nil:
			ids = append(ids, array.ID)
			shards = shards[count:]
		case highest > 1 && strings.Contains(err.Error(), "Invalid job array specification"):
			size = highest / 2
		default:
			return ids, err
		}
	}
	return ids, nil
}

// afterArrays makes a job wait for the arrays in the queue. After a failed task, afterok would leave the merge pending
// for ever. This way it starts, and names the shard.
func (s *submission) afterArrays() []string {
	var ids []string
	for _, j := range s.queue.jobs {
		if !j.Merge {
			ids = append(ids, j.ID)
		}
	}
	if ids == nil {
		return nil
	}
	return []string{"--dependency=afterany:" + strings.Join(ids, ":")}
}

// submit has sbatch queue a job, and records it. The user's options overrule the common ones, but not the job's own.
func (s *submission) submit(ctx context.Context, j job, own []string) (job, error) {
	step, base, flags := "shard", strconv.Itoa(j.Base), []string(nil)
	if j.Merge {
		step, base, flags = "merge", "-", []string{"--no-tui"}
	}
	common := []string{"--parsable", "--job-name=sherd-" + step, "--requeue", timeWarning, "--output=/dev/null", "--chdir=/"}
	if s.CPUs > 0 {
		common = append(common, fmt.Sprintf("--cpus-per-task=%d", s.CPUs))
	}
	command := []string{filepath.Join(s.logs, scriptName), filepath.Join(s.logs, step), base, s.program, "cluster", step, s.Case}
	var err error
	j.ID, j.Cluster, err = sbatch(ctx, slices.Concat(common, s.Options.passed, own, s.queue.onItsCluster(), command, flags))
	if err != nil {
		return j, err
	}
	return j, s.queue.add(j)
}

// ranges writes rising numbers, less a base, as --array takes them: 1-3,7.
func ranges(numbers []int, base int) string {
	var parts []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		part := fmt.Sprint(numbers[0] - base)
		if n > 1 {
			part += fmt.Sprintf("-%d", numbers[n-1]-base)
		}
		parts = append(parts, part)
		numbers = numbers[n:]
	}
	return strings.Join(parts, ",")
}

// Options are what the user has for sbatch.
type Options struct {
	passed []string
	// atOnce is how many shards may run at a time, or zero for any number.
	atOnce int
}

var (
	// arrayOption matches --array, as far as sbatch lets it be shortened, and -a. The value may be the next word.
	arrayOption = regexp.MustCompile(`^(?:--ar(?:r|ra|ray)?(?:[= ]|$)|-a ?)(.*)`)
	arrayValue  = regexp.MustCompile(`^([^%]*)(?:%([1-9]\d{0,8}))?$`)
)

// ParseOptions takes --array out of the options for a case with so many shards. Only its limit on running tasks is the
// user's to choose, and on the merge it would make an array of merges.
func ParseOptions(words []string, shards int) (Options, error) {
	var options Options
	for i := 0; i < len(words); i++ {
		option := arrayOption.FindStringSubmatch(words[i])
		if option == nil {
			options.passed = append(options.passed, words[i])
			continue
		}
		value := option[1]
		if value == "" && i+1 < len(words) {
			i++
			value = words[i]
		}
		parts := arrayValue.FindStringSubmatch(value)
		if parts == nil || parts[1] != "" && parts[1] != fmt.Sprint("1-", shards) {
			const cure = "to run at most 4 at a time, give --sbatch=--array=%4"
			return options, fmt.Errorf("--array=%s does not fit, since sherd runs the shards 1-%d: %s", value, shards, cure)
		}
		options.atOnce, _ = strconv.Atoi(parts[2]) // zero if there is no limit
	}
	return options, nil
}
