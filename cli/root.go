// Package cli is sherd's command line: flags, headless progress and wiring.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"sherd/phases"
)

// ErrUsage marks, for errors.Is, a mistake in the command line.
var ErrUsage = errors.New("bad usage")

// ErrUnreadable marks a carve that came to its end although part of the evidence could not be read.
var ErrUnreadable = errors.New("part of the evidence was unreadable")

type usageError struct{ error }

func (usageError) Is(target error) bool { return target == ErrUsage }

func usageErrorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Run executes one command line. The error is one line for the user, and is context.Canceled after an interrupt.
func Run(args []string, stdout, stderr io.Writer) error {
	ctx := context.Background()
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGTERM, syscall.SIGINT} {
		if signal.Ignored(s) { // as by nohup; subscribing would undo that
			continue
		}
		var release func()
		ctx, release = signal.NotifyContext(ctx, s)
		defer release()
		// After a signal only SIGINT kills at once. The other two often come twice, as from a closing terminal and its
		// shell, and must not cost the checkpoint.
		if s == syscall.SIGINT {
			context.AfterFunc(ctx, release)
		}
	}
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	return root.ExecuteContext(ctx)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sherd",
		Short: "Recover files from raw disk images by their content alone",
		Example: `  sherd demo                 watch a carve of a generated disk
  sherd carve disk.img       recover files into ./sherd-disk
  sherd resume sherd-disk    go on after a stop or a crash
  sherd formats              list the file types`,
		Version:                    phases.Version(),
		SilenceErrors:              true,
		SilenceUsage:               true,
		SuggestionsMinimumDistance: 2,
		Args:                       cobra.ArbitraryArgs,
		RunE:                       needSubcommand("to carve an image use 'sherd carve IMAGE', or see 'sherd --help'"),
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return usageErrorf("%w (see '%s --help')", err, cmd.CommandPath())
	})
	root.AddCommand(newCarveCommand(), newResumeCommand(), newCtlCommand(), newInspectCommand(),
		newVerifyCommand(), newExtractCommand(), newPartitionsCommand(), newBlockmapCommand(), newMountCommand(),
		newClusterCommand(), newDemoCommand(), newFormatsCommand(), newFragmentCommand(), newScoreCommand(), newManualCommand())
	return root
}

// needSubcommand is the action of a command that only holds others.
func needSubcommand(cure string) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return cmd.Help()
		}
		if similar := cmd.SuggestionsFor(args[0]); len(similar) > 0 && !cmd.HasParent() {
			return usageErrorf("unknown command %q: did you mean %q?", args[0], similar[0])
		}
		return usageErrorf("unknown command %q: %s", args[0], cure)
	}
}

// argumentName matches an argument in a command's Use, such as MAP, CONFIG.frg or OFFSET|RANGE..., and captures its name.
var argumentName = regexp.MustCompile(`([A-Z]+(?:\.[a-z]+)?)\S*`)

// withAction completes a command. Unless it has Args, it requires the arguments that its Use names before any flag.
func withAction(cmd *cobra.Command, action func(args []string) error) *cobra.Command {
	if cmd.Args == nil {
		cmd.Args = checkArguments
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error { return action(args) }
	return cmd
}

func checkArguments(cmd *cobra.Command, args []string) error {
	form, _, _ := strings.Cut(cmd.Use, " --")
	var names []string
	for _, match := range argumentName.FindAllStringSubmatch(form, -1) {
		names = append(names, match[1])
	}
	switch {
	case len(args) < len(names):
		return usageErrorf("%s is missing: the form is '%s'", strings.Join(names[len(args):], " "), cmd.UseLine())
	case len(args) > len(names) && !strings.HasSuffix(form, "..."):
		return usageErrorf("unexpected argument %q: the form is '%s'", args[len(names)], cmd.UseLine())
	}
	return nil
}
