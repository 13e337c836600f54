package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"sherd/phases"
)

func newVerifyCommand() *cobra.Command {
	var flags caseFlags
	cmd := &cobra.Command{
		Use:   "verify DIR",
		Short: "Check a case's files against its manifest and the image",
		Long: `Rebuild each listed file from its byte runs, and check it against the manifest and the copy in the
case folder. Nothing is changed. Each fault is named, and any fault gives exit code 1.`,
		Example: `  sherd verify case-17
  sherd verify /archive/case-17 --image /archive/disk.img --json`,
	}
	flags.add(cmd)
	return withAction(cmd, func(args []string) error {
		options, err := flags.options(args[0])
		if err != nil {
			return err
		}
		result, err := phases.Verify(cmd.Context(), options)
		if err != nil {
			return interruptedError(err)
		}
		if flags.json {
			err = printJSON(cmd.OutOrStdout(), result)
		} else {
			printVerification(cmd.OutOrStdout(), result)
		}
		return cmp.Or(err, faultsError(result.Faults, "the case does not verify"))
	})
}

func printVerification(w io.Writer, v *phases.Verification) {
	printFaults(w, v.Faults)
	for _, path := range v.Superseded {
		fmt.Fprintf(w, "superseded %q: it was extracted before a resume replaced its line\n", path)
	}
	fmt.Fprintf(w, "Files rebuilt from the image: %d. Copies checked: %d. Faults: %d.\n", v.Files, v.Copies, len(v.Faults))
}

// caseFlags are those of the commands that check a case against its image, and report faults.
type caseFlags struct {
	image string
	json  bool
}

func (f *caseFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.image, "image", "", "the image's `path`, if it has moved")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the result as JSON")
}

func (f *caseFlags) options(dir string) (phases.Options, error) {
	options, err := recordedOptions(dir)
	options.Image = cmp.Or(f.image, options.Image)
	return options, err
}

// printFaults quotes the paths, since anyone may have named an unlisted file.
func printFaults(w io.Writer, faults []phases.Fault) {
	for _, fault := range faults {
		if fault.Path == "" {
			fmt.Fprintf(w, "%s: %s\n", fault.Kind, fault.Detail)
		} else {
			fmt.Fprintf(w, "%s %q: %s\n", fault.Kind, fault.Path, fault.Detail)
		}
	}
}

func faultsError(faults []phases.Fault, outcome string) error {
	if len(faults) == 0 {
		return nil
	}
	return fmt.Errorf("%s: the output names each fault (%d in all)", outcome, len(faults))
}

func interruptedError(err error) error {
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("interrupted (%w): run the command again", err)
	}
	return err
}
