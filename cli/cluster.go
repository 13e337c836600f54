package cli

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"sherd/cli/internal/slurm"
	"sherd/phases"
)

func newClusterCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cluster",
		Short: "Spread a carve over the nodes of a Slurm cluster",
		Long: `Each task of a Slurm array job surveys one window of the image and recovers its contiguous files. A last job
merges them, and reassembles across the windows. The image, the case and sherd must lie on shared storage.`,
		RunE: needSubcommand("choose from submit, resubmit, shard, merge"),
	}
	cmd.AddCommand(newSubmitCommand(), newResubmitCommand(), newShardCommand(), newMergeCommand())
	return cmd
}

func newSubmitCommand() *cobra.Command {
	var carve carveFlags
	var jobs jobFlags
	cmd := &cobra.Command{
		Use:   "submit IMAGE --shards N",
		Short: "Create a case, and submit its shards and their merge",
		Example: `  sherd cluster submit disk.img --out case --shards 16 --workers 8
  sherd cluster submit disk.img --out case --shards 4 --sbatch=--partition=lab --sbatch=--time=4:00:00`,
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().IntVar(&carve.Shards, "shards", 0, "cut the image into this `number` of windows")
	noSubmit := cmd.Flags().Bool("no-submit", false, "only create the case, to run its shards by hand")
	jobs.add(cmd)
	carve.add(cmd)
	return withAction(cmd, func(args []string) error {
		if carve.Shards < 1 {
			return usageErrorf("--shards must be 1 or more: give about one for each node")
		}
		options, err := carve.options(cmd, args[0])
		if err == nil {
			err = jobs.parse(options.Shards)
		}
		if err == nil && !*noSubmit {
			err = slurm.Check()
		}
		if err == nil {
			err = phases.Prepare(options)
		}
		if err != nil {
			return err
		}
		if *noSubmit {
			const advice = "run 'sherd cluster shard' on %q with --index 1 to %d, and then 'sherd cluster merge'\n"
			_, err := fmt.Fprintf(cmd.ErrOrStderr(), advice, options.Out, options.Shards)
			return err
		}
		return jobs.submit(cmd, options)
	})
}

func newResubmitCommand() *cobra.Command {
	var jobs jobFlags
	cmd := &cobra.Command{
		Use:     "resubmit DIR",
		Short:   "Submit the shards that are neither finished nor queued, and their merge",
		Example: "  sherd cluster resubmit case --sbatch=--time=8:00:00",
	}
	jobs.add(cmd)
	return withAction(cmd, func(args []string) error {
		options, err := shardedOptions(args[0])
		if err != nil {
			return err
		}
		if err := jobs.parse(options.Shards); err != nil {
			return err
		}
		return jobs.submit(cmd, options)
	})
}

func newShardCommand() *cobra.Command {
	display := display{noTUI: true}
	cmd := &cobra.Command{
		Use:     "shard DIR",
		Short:   "Run or resume one shard, as a task of the array job does",
		Example: "  sherd cluster shard case --index 3",
	}
	number := cmd.Flags().Int("index", 0, "the shard's `number`, from 1 (default $"+slurm.TaskVariable+")")
	cmd.Flags().BoolVar(&display.json, "json", false, "stream events to stdout as JSON lines")
	return withAction(cmd, func(args []string) (err error) {
		if !cmd.Flags().Changed("index") {
			*number, err = strconv.Atoi(os.Getenv(slurm.TaskVariable))
			if err != nil {
				return usageErrorf("--index is missing, and this is no task of an array job: name a shard, counted from 1")
			}
		}
		options, err := shardedOptions(args[0])
		if err != nil {
			return err
		}
		open := func(options phases.Options) (*phases.Engine, error) { return phases.OpenShard(options, *number) }
		err = display.run(cmd, options, open)
		switch {
		case errors.Is(err, phases.ErrFinished):
			_, err = fmt.Fprintf(cmd.ErrOrStderr(), "shard %d is finished already\n", *number)
		case errors.Is(err, ErrUnreadable):
			err = fmt.Errorf("%w: the merge will report the ranges", ErrUnreadable)
		case errors.As(err, new(interruption)):
			err = interruptedError(cmd.Context().Err())
		}
		return err
	})
}

func newMergeCommand() *cobra.Command {
	cmd := newResumeCommand()
	cmd.Use, cmd.Short = "merge DIR", "Merge the finished shards, and reassemble across their windows"
	cmd.Long, cmd.Example = "", "  sherd cluster merge case\n  sherd cluster merge case --no-tui --budget 2h"
	cmd.PreRunE = func(_ *cobra.Command, args []string) error {
		_, err := shardedOptions(args[0])
		return err
	}
	return cmd
}

func shardedOptions(dir string) (phases.Options, error) {
	options, err := recordedOptions(dir)
	if err == nil && options.Shards == 0 {
		err = fmt.Errorf("the case %q has no shards: go on with 'sherd resume'", dir)
	}
	return options, err
}

// jobFlags are those of the commands that submit jobs.
type jobFlags struct {
	sbatch  []string
	json    bool
	options slurm.Options
}

func (f *jobFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.sbatch, "sbatch", nil, "pass an `option` to sbatch for every job; may be repeated")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the job ids as JSON")
}

func (f *jobFlags) parse(shards int) (err error) {
	f.options, err = slurm.ParseOptions(f.sbatch, shards)
	if err != nil {
		return usageError{err}
	}
	return nil
}

func (f *jobFlags) submit(cmd *cobra.Command, options phases.Options) error {
	shards, err := phases.UnfinishedShards(options.Out)
	if err != nil {
		return err
	}
	request := slurm.Request{Case: options.Out, Shards: shards, CPUs: options.Workers, Options: f.options}
	jobs, err := slurm.Submit(cmd.Context(), request)
	switch {
	case err != nil:
		return fmt.Errorf("%w; the case %q is kept: mend that and run 'sherd cluster resubmit' on it", err, options.Out)
	case f.json:
		return printJSON(cmd.OutOrStdout(), jobs)
	}
	out := cmd.OutOrStdout()
	if jobs.Cluster != "" {
		fmt.Fprintf(out, "the jobs are on the cluster %s\n", jobs.Cluster)
	}
	if jobs.Queued > 0 {
		fmt.Fprintf(out, "%d of %d shards are queued already, and keep their jobs and options\n", jobs.Queued, options.Shards)
	}
	submitted := len(shards) - jobs.Queued
	if len(jobs.Arrays) == 1 {
		fmt.Fprintf(out, "job %s runs %d of %d shards\n", jobs.Shards, submitted, options.Shards)
	} else if len(jobs.Arrays) > 1 {
		fmt.Fprintf(out, "jobs %s run %d of %d shards\n", strings.Join(jobs.Arrays, ", "), submitted, options.Shards)
	}
	_, err = fmt.Fprintf(out, "job %s merges them; the logs go to %q\n", jobs.Merge, jobs.Logs)
	return err
}
