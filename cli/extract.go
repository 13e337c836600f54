package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sherd/core"
	"sherd/formats"
	"sherd/phases"
)

func newExtractCommand() *cobra.Command {
	var flags caseFlags
	var choice choiceFlags
	cmd := &cobra.Command{
		Use:   "extract DIR",
		Short: "Fetch listed files from the image, after a carve with --list-only",
		Long: `Copy listed files from the image into VALIDATED/ and PROMISING/ of the case, and check their hashes.
A file must match every flag that is given; without flags all are fetched. Nothing is overwritten.`,
		Example: `  sherd extract case-17 --types jpeg,png --status validated
  sherd extract case-17 --id 3f2a9c1e
  sherd extract case-17 --offset 1048576,4096s
  sherd extract case-17 --id 3f2a9c1e --to /large-disk/case-17-files`,
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringSliceVar(&choice.types, "types", nil, "only files of these `types`, such as jpeg,png")
	cmd.Flags().StringSliceVar(&choice.grades, "status", nil, "only files with this `status`: validated or promising")
	cmd.Flags().StringSliceVar(&choice.ids, "id", nil, "only these candidates, by their `ids` or the first digits")
	cmd.Flags().StringSliceVar(&choice.offsets, "offset", nil, "only files that start at these `offsets` of the image")
	cmd.Flags().StringVar(&choice.to, "to", "", "put the files into this `folder`, and not into the case")
	flags.add(cmd)
	return withAction(cmd, func(args []string) error {
		options, caseErr := flags.options(args[0])
		selection, err := choice.selection(options.Formats)
		if err := cmp.Or(err, caseErr); err != nil {
			return err
		}
		result, err := phases.Extract(cmd.Context(), options, selection)
		if err != nil {
			return interruptedError(err)
		}
		if flags.json {
			err = printJSON(cmd.OutOrStdout(), result)
		} else {
			printExtraction(cmd.OutOrStdout(), result)
		}
		return cmp.Or(err, faultsError(result.Faults, "not every file could be extracted"))
	})
}

// choiceFlags holds the choice of files as it was typed.
type choiceFlags struct {
	types, grades, ids, offsets []string
	to                          string
}

func (f *choiceFlags) selection(ofCase []core.Format) (s phases.Selection, err error) {
	for _, word := range f.grades {
		grade := core.Grade(strings.ToUpper(strings.TrimSpace(word)))
		if grade != core.Validated && grade != core.Promising {
			return s, usageErrorf("unknown status %q: choose from validated, promising", word)
		}
		s.Grades = append(s.Grades, grade)
	}
	for _, word := range f.offsets {
		offset, err := core.ParseSize(word)
		if err != nil {
			return s, usageErrorf("--offset: %w", err)
		}
		s.Offsets = append(s.Offsets, offset)
	}
	s.Candidates, s.To = f.ids, f.to
	unchecked := slices.DeleteFunc(slices.Clone(ofCase), func(f core.Format) bool { return !f.Unchecked })
	s.Types, err = formatNames(append(formats.All(), unchecked...), f.types)
	return s, err
}

func printExtraction(w io.Writer, x *phases.Extraction) {
	for _, path := range x.Written {
		fmt.Fprintln(w, path)
	}
	printFaults(w, x.Faults)
	fmt.Fprintf(w, "Files extracted: %d. Already there: %d. Faults: %d.\n", len(x.Written), len(x.Present), len(x.Faults))
}
