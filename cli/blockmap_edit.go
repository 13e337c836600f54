package cli

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"sherd/cli/internal/importer"
	"sherd/core"
	"sherd/fileMirror"
)

func newBlockmapCoverCommand() *cobra.Command {
	return newRangeEditCommand("cover", "Cover every block that the ranges touch",
		func(runs []core.Run) fileMirror.Edits { return fileMirror.Edits{Covered: runs} })
}

func newBlockmapUncoverCommand() *cobra.Command {
	return newRangeEditCommand("uncover", "Uncover every block that the ranges touch",
		func(runs []core.Run) fileMirror.Edits { return fileMirror.Edits{Uncovered: runs} })
}

func newRangeEditCommand(name, short string, edits func([]core.Run) fileMirror.Edits) *cobra.Command {
	return &cobra.Command{
		Use:     name + " MAP RANGE...",
		Short:   short,
		Long:    short + ". A range is START-END without END itself, START+LENGTH, or START- for the rest.",
		Example: "  sherd blockmap " + name + " disk.map 0-1MiB 2048s+8s 30GiB-",
		Args:    mapAndSome("RANGE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return editBlockmap(cmd, args[0], func(blockmap *fileMirror.Blockmap) (fileMirror.Edits, error) {
				runs, err := parseRanges(args[1:], blockmap.Grid().ImageSize)
				return edits(runs), err
			})
		},
	}
}

// parseRanges reads ranges that must lie within the given size.
func parseRanges(words []string, size int64) (runs []core.Run, err error) {
	for _, word := range words {
		if strings.HasSuffix(word, "-") {
			word += strconv.FormatInt(size, 10)
		}
		run, err := importer.ParseRange(word)
		if err != nil {
			return nil, usageError{err}
		}
		if run.End() > size {
			return nil, usageErrorf("%q reaches past the end, which is at byte %d: write START- for the rest", word, size)
		}
		runs = append(runs, run)
	}
	return runs, nil
}

func newBlockmapMergeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "merge MAP OTHER...",
		Short: "Cover in MAP what other blockmaps of the image cover",
		Args:  mapAndSome("OTHER"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return editBlockmap(cmd, args[0], func(blockmap *fileMirror.Blockmap) (edits fileMirror.Edits, err error) {
				for _, path := range args[1:] {
					other, err := readBlockmapLike(blockmap, path)
					if err != nil {
						return edits, err
					}
					edits.Covered = append(edits.Covered, other.Coverage()...)
				}
				return edits, nil
			})
		},
	}
}
