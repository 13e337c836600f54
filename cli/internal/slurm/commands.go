package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// misleadingVariable matches the settings that would make the merge an array, or hide jobs from squeue and scancel.
var misleadingVariable = regexp.MustCompile(`^(SBATCH_ARRAY_INX=|` + TaskVariable + `=|SQUEUE_|SCANCEL_)`)

// ask runs one of Slurm's commands, and returns what it prints.
func ask(ctx context.Context, name string, args ...string) (string, error) {
	var complaint bytes.Buffer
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
