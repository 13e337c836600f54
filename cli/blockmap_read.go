package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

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

// neverNil makes an empty list [] in JSON, not null.
func neverNil[T any](list []T) []T { return append([]T{}, list...) }

func (s mapSummary) print(w io.Writer) error {
	table := newTable(w)
	fmt.Fprintf(table, "image\t%d bytes, in blocks of %d from offset %d\n", s.ImageSize, s.BlockSize, s.Offset)
	row := func(name string, runs []core.Run) {
		total := core.TotalLength(runs)
		share := 100 * float64(total) / float64(s.ImageSize)
		fmt.Fprintf(table, "%s\t%d bytes (%s, %.1f%%), ranges: %d\n", name, total, bytesText(total), share, len(runs))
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
	cmd := &cobra.Command{
		Use:   "show MAP",
		Short: "Sum up a blockmap, or list its ranges",
	}
	covered := cmd.Flags().Bool("covered", false, "list the covered ranges, in the form that import reads")
	uncovered := cmd.Flags().Bool("uncovered", false, "list the uncovered ranges")
	asJSON := cmd.Flags().Bool("json", false, "print the grid and all ranges as JSON")
	return withAction(cmd, func(args []string) error {
		if *covered && *uncovered || *asJSON && (*covered || *uncovered) {
			return usageErrorf("choose one of --covered, --uncovered and --json")
		}
		blockmap, err := readBlockmap(args[0])
		switch {
		case err != nil:
			return err
		case *covered:
			return printRanges(cmd.OutOrStdout(), "", blockmap.Coverage())
		case *uncovered:
			return printRanges(cmd.OutOrStdout(), "", blockmap.Rest().Runs())
		case *asJSON:
			return printJSON(cmd.OutOrStdout(), summarize(blockmap))
		}
		return summarize(blockmap).print(cmd.OutOrStdout())
	})
}

func printRanges(w io.Writer, prefix string, runs []core.Run) error {
	buffered := bufio.NewWriter(w)
	for _, run := range runs {
		fmt.Fprintln(buffered, prefix+rangeText(run))
	}
	return buffered.Flush()
}

func newBlockmapDiffCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "List the bytes that only OLD covers (-) and that only NEW covers (+)",
	}
	return withAction(cmd, func(args []string) error {
		older, err := readBlockmap(args[0])
		if err != nil {
			return err
		}
		newer, err := readBlockmapLike(older, args[1])
		if err != nil {
			return err
		}
		lost, gained := older.CoveredBeyond(newer), newer.CoveredBeyond(older)
		err = errors.Join(printRanges(cmd.OutOrStdout(), "- ", lost), printRanges(cmd.OutOrStdout(), "+ ", gained))
		fmt.Fprintf(cmd.ErrOrStderr(), "%s covered only in %s, %s only in %s\n",
			bytesText(core.TotalLength(lost)), args[0], bytesText(core.TotalLength(gained)), args[1])
		return err
	})
}

func newBlockmapLocateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "locate MAP OFFSET|RANGE...",
		Short:   "Translate offsets in a 'sherd mount' of MAP back to the image",
		Example: "  sherd blockmap locate sherd-disk/blockmap 81920 81920+40278",
	}
	return withAction(cmd, func(args []string) error {
		blockmap, err := readBlockmap(args[0])
		if err != nil {
			return err
		}
		rest := blockmap.Rest()
		for _, word := range args[1:] {
			place, err := locateInImage(rest, word)
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), place)
		}
		return nil
	})
}

// locateInImage answers an offset with an offset, and a range with the ranges that hold it.
func locateInImage(rest *fileMirror.Rest, word string) (string, error) {
	if offset, err := core.ParseSize(word); err == nil {
		if offset >= rest.Size() {
			const beyond = "the mounted file has only %d bytes, so no offset %d: name the map that was mounted"
			return "", usageErrorf(beyond, rest.Size(), offset)
		}
		return fmt.Sprint(rest.Locate(core.Run{Offset: offset, Length: 1})[0].Offset), nil
	}
	stretch, err := parseRanges([]string{word}, rest.Size())
	if err != nil {
		return "", err
	}
	var ranges []string
	for _, run := range rest.Locate(stretch[0]) {
		ranges = append(ranges, rangeText(run))
	}
	return strings.Join(ranges, " "), nil
}
