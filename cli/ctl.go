package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"sherd/core"
	"sherd/phases"
)

// ctlAction is a word of `sherd ctl`, with the arguments that it needs and those that it may have.
type ctlAction struct {
	action       phases.Action
	needs, takes []string
	help         string
}

var ctlActions = []ctlAction{
	{phases.Status, nil, nil, "the phase, the progress and the counts"},
	{phases.Queue, nil, nil, "the candidates, in the order of their turns"},
	{phases.Show, []string{"ID"}, nil, "one candidate: its runs, its joins and why it stopped"},
	{phases.Kill, []string{"ID"}, nil, "end its search; what it has goes to PROMISING"},
	{phases.Prioritize, []string{"ID"}, nil, "serve it before all others, also if it was given up"},
	{phases.Accept, []string{"ID", "AT", "OFFSET"}, nil, "go on from its byte AT with the image's byte OFFSET"},
	{phases.Reject, []string{"ID", "AT", "OFFSET"}, nil, "never do that"},
	{phases.Publish, nil, []string{"[ID]"}, "copy one or all candidates to INPROGRESS/"},
	{phases.Pause, nil, nil, "hold the workers; limits do not count meanwhile"},
	{phases.Continue, nil, nil, "release them"},
	{phases.Checkpoint, nil, nil, "write a restart checkpoint, and wait for it"},
	{phases.Stop, nil, nil, "end the run with a checkpoint, and wait for that"},
}

func (a ctlAction) form() string {
	return strings.Join(slices.Concat([]string{string(a.action)}, a.needs, a.takes), " ")
}

func newCtlCommand() *cobra.Command {
	long := "Watch and steer a running carve. Any unique start of a candidate's id names it.\n"
	for _, a := range ctlActions {
		long += fmt.Sprintf("\n  %-21s %s", a.form(), a.help)
	}
	cmd := &cobra.Command{
		Use:   "ctl DIR ACTION [ID]",
		Short: "Watch and steer a running carve",
		Long:  long,
		Args:  cobra.ArbitraryArgs,
		Example: `  sherd ctl case-17 status
  sherd ctl case-17 queue --json
  sherd ctl case-17 kill 3fa8
  sherd ctl case-17 stop`,
	}
	asJSON := cmd.Flags().Bool("json", false, "print the answer as JSON")
	return withAction(cmd, func(args []string) error {
		command, err := parseCtl(args)
		if err != nil {
			return err
		}
		reply, err := phases.Send(cmd.Context(), args[0], command)
		if err != nil {
			return err
		}
		return printReply(cmd.OutOrStdout(), command.Action, reply, *asJSON)
	})
}

func parseCtl(args []string) (command phases.Command, err error) {
	var words []string
	for _, a := range ctlActions {
		words = append(words, string(a.action))
	}
	if len(args) < 2 {
		return command, usageErrorf("the form is 'sherd ctl DIR ACTION', with one of %s", strings.Join(words, ", "))
	}
	i := slices.Index(words, args[1])
	if i < 0 {
		return command, usageErrorf("unknown action %q: choose from %s", args[1], strings.Join(words, ", "))
	}
	a, rest := ctlActions[i], args[2:]
	if len(rest) < len(a.needs) || len(rest) > len(a.needs)+len(a.takes) {
		return command, usageErrorf("the form is 'sherd ctl DIR %s'", a.form())
	}
	command.Action = a.action
	if len(rest) > 0 {
		command.ID = rest[0]
	}
	for n, number := range []*int64{&command.At, &command.Offset} {
		if n+1 < len(rest) {
			*number, err = core.ParseSize(rest[n+1])
			if err != nil {
				return command, usageErrorf("%s %q: %w", a.needs[n+1], rest[n+1], err)
			}
		}
	}
	return command, nil
}

func printReply(w io.Writer, action phases.Action, reply phases.Reply, asJSON bool) error {
	switch {
	case action == phases.Status && asJSON:
		return printJSON(w, newStatusEvent("status", *reply.Status))
	case action == phases.Status:
		return printStatus(w, *reply.Status)
	case action == phases.Queue && asJSON:
		return printJSON(w, neverNil(reply.Candidates))
	case action == phases.Queue:
		return printCandidates(w, reply.Candidates)
	case action == phases.Show && asJSON:
		return printJSON(w, reply.Candidates[0])
	case action == phases.Show:
		return printCandidate(w, reply.Candidates[0])
	case asJSON:
		return printJSON(w, reply)
	}
	_, err := fmt.Fprintln(w, reply.Message)
	return err
}

func printStatus(w io.Writer, s phases.Snapshot) error {
	state := s.Reason
	if s.Paused {
		state = "paused"
	} else if s.DiskFull {
		state = "waiting for room in the case folder"
	}
	checkpointed := "none yet"
	if !s.Checkpointed.IsZero() {
		checkpointed = time.Since(s.Checkpointed).Round(time.Second).String() + " ago"
	}
	fmt.Fprintf(w, "image       %s\nphase       %s, pass %d: %s\nprogress    %s\ncheckpoint  %s\n\n",
		s.Image, s.Phase, s.Pass, state, progressText(s), checkpointed)
	return printTypeCounts(w, s)
}
