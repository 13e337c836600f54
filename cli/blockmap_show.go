package cli

import (
	"bufio"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"sherd/core"
	"sherd/fileMirror"
)

// mapSummary is a blockmap as ranges of bytes.
type mapSummary struct {
	core.Grid
	Covered   []core.Run `json:"covered"`
	Added     []core.Run `json:"added"`
	Uncovered []core.Run `json:"uncovered"`
	Removed   []core.Run `json:"removed"`
	Blank     []core.Run `json:"blank"`
	Duplicate []core.Run `json:"duplicate"`
}

func summarize(blockmap *fileMirror.Blockmap) mapSummary {
	edits := blockmap.Edits()
	return mapSummary{
		Grid: blockmap.Grid(), Covered: neverNil(blockmap.Coverage()), Uncovered: neverNil(blockmap.Rest().Runs()),
		Added: neverNil(edits.Covered), Removed: neverNil(edits.Uncovered), Blank: neverNil(blockmap.Blank()),
		Duplicate: neverNil(duplicateRuns(blockmap)),
	}
}

// duplicateRuns returns the uncovered blocks that are not blank, and have the bytes of another block.
func duplicateRuns(blockmap *fileMirror.Blockmap) (runs []core.Run) {
	grid := blockmap.Grid()
	for _, free := range blockmap.Rest().Runs() {
		for b, end := grid.Touched(free); b < end; b++ {
			first := b
			for b < end && blockmap.Duplicate(b) {
				b++
			}
			if b > first {
				runs = append(runs, grid.Run(first, b))
			}
		}
	}
	return runs
}

// neverNil makes no runs [] in JSON, not null.
func neverNil(runs []core.Run) []core.Run { return append([]core.Run{}, runs...) }

func (s mapSummary) print(w io.Writer) error {
	table := newTable(w)
	fmt.Fprintf(table, "image\t%d bytes, in blocks of %d from offset %d\n", s.ImageSize, s.BlockSize, s.Offset)
	row := func(name string, runs []core.Run) {
		total := core.TotalLength(runs)
		fmt.Fprintf(table, "%s\t%d bytes (%s, %.1f%%), ranges: %d\n", name, total, bytesText(total), 100*float64(total)/float64(s.ImageSize), len(runs))
	}
	row("covered", s.Covered)
	row("  by the operator", s.Added)
	row("uncovered", s.Uncovered)
	row("  by the operator", s.Removed)
	row("  known blank", s.Blank)
	row("  known duplicate", s.Duplicate)
	return table.Flush()
}

func newBlockmapShowCommand() *cobra.Command {
	var covered, uncovered, asJSON bool
	cmd := &cobra.Command{
		Use:   "show MAP",
		Short: "Sum up a blockmap, or list its ranges",
		Args:  exactArgs("MAP"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if covered && uncovered || asJSON && (covered || uncovered) {
				return usageErrorf("choose one of --covered, --uncovered and --json")
			}
			blockmap, err := readBlockmap(args[0])
			switch {
			case err != nil:
				return err
			case covered:
				return printRanges(cmd.OutOrStdout(), "", blockmap.Coverage())
			case uncovered:
				return printRanges(cmd.OutOrStdout(), "", blockmap.Rest().Runs())
			case asJSON:
				return printJSON(cmd.OutOrStdout(), summarize(blockmap))
			}
			return summarize(blockmap).print(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&covered, "covered", false, "list the covered ranges, in the form that import reads")
	cmd.Flags().BoolVar(&uncovered, "uncovered", false, "list the uncovered ranges")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the grid and all ranges as JSON")
	return cmd
}

func printRanges(w io.Writer, prefix string, runs []core.Run) error {
	buffered := bufio.NewWriter(w)
	for _, run := range runs {
		fmt.Fprintln(buffered, prefix+rangeText(run))
	}
	return buffered.Flush()
}
