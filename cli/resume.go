package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sherd/core"
	"sherd/phases"
)

func newResumeCommand() *cobra.Command {
	var display display
	var given phases.Options
	cmd := &cobra.Command{
		Use:   "resume DIR",
		Short: "Go on with a carve that was stopped, interrupted or killed",
		Long: `Go on with a carve from its last checkpoint. The case folder remembers the image and every setting;
flags given here replace the recorded ones. Limits count from zero again, and 0 lifts one.`,
		Example: `  sherd resume case-17
  sherd resume case-17 --no-tui --budget 0 --workers 8
  sherd resume /archive/case-17 --image /archive/disk.img`,
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&given.Image, "image", "", "the image's `path`, if it has moved")
	cmd.Flags().BoolVar(&given.Reopen, "reopen", false, "open a finished case too, to look at it and steer what was given up")
	display.addFlags(cmd)
	addRunFlags(cmd.Flags(), &given)
	return withAction(cmd, func(args []string) error {
		options, err := recordedOptions(args[0])
		if err != nil {
			return err
		}
		override(cmd.Flags(), &options, &given)
		if err := checkOptions(&options); err != nil {
			return err
		}
		err = display.run(cmd, options, phases.Resume)
		if errors.Is(err, phases.ErrFinished) {
			return display.finished(cmd, options.Out)
		}
		return err
	})
}

// override copies the options whose flags were given.
func override(flags *pflag.FlagSet, options, given *phases.Options) {
	for name, set := range map[string]func(){
		"image":            func() { options.Image = given.Image },
		"contiguous-only":  func() { options.ContiguousOnly = given.ContiguousOnly },
		"reopen":           func() { options.Reopen = given.Reopen },
		"budget":           func() { options.Budget = given.Budget },
		"idle-limit":       func() { options.IdleLimit = given.IdleLimit },
		"prefer":           func() { options.Prefer = given.Prefer },
		"workers":          func() { options.Workers = given.Workers },
		"memory":           func() { options.Memory = given.Memory },
		"checkpoint-every": func() { options.CheckpointEvery = given.CheckpointEvery },
		"model":            func() { options.Classifier.Model, options.NoClassifier = given.Classifier.Model, false },
		"onnx-lib":         func() { options.Classifier.Library = given.Classifier.Library },
		"provider":         func() { options.Classifier.Provider = given.Classifier.Provider },
	} {
		if flags.Changed(name) {
			set()
		}
	}
	if flags.Changed("no-classifier") {
		options.Classifier, options.NoClassifier = given.Classifier, given.NoClassifier
	}
}

func (d *display) finished(cmd *cobra.Command, dir string) error {
	if d.json {
		done := phases.Event{Kind: phases.EventPhase, Time: time.Now().UTC(), Phase: core.PhaseDone}
		done.Message = phases.ErrFinished.Error()
		_ = json.NewEncoder(cmd.OutOrStdout()).Encode(done)
		return nil
	}
	const finished = "The case in %s is finished: there is nothing to resume. --reopen opens it on the screen.\n"
	_, err := fmt.Fprintf(cmd.OutOrStdout(), finished, dir)
	return err
}
