package cli

import (
	"cmp"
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
		Args: exactArgs("DIR"),
		RunE: func(cmd *cobra.Command, args []string) error {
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
		},
	}
	flags.add(cmd)
	return cmd
}

func printVerification(w io.Writer, v *phases.Verification) {
	printFaults(w, v.Faults)
	for _, path := range v.Superseded {
		fmt.Fprintf(w, "superseded %q: it was extracted before a resume replaced its line\n", path)
	}
	fmt.Fprintf(w, "Files rebuilt from the image: %d. Copies checked: %d. Faults: %d.\n", v.Files, v.Copies, len(v.Faults))
}
