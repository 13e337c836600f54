package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"sherd/cli/internal/importer"
	"sherd/core"
	"sherd/fileMirror"
)

func newRangeEditCommand(name, short string) *cobra.Command {
	cmd := &cobra.Command{
		Use:     name + " MAP RANGE...",
		Short:   short,
		Long:    short + ". A range is START-END without END itself, START+LENGTH, or START- for the rest.",
		Example: "  sherd blockmap " + name + " disk.map 0-1MiB 2048s+8s 30GiB-",
	}
	return withAction(cmd, func(args []string) error {
		return editBlockmap(cmd, args[0], func(blockmap *fileMirror.Blockmap) (fileMirror.Edits, error) {
			runs, err := parseRanges(args[1:], blockmap.Grid().ImageSize)
			if name == "uncover" {
				return fileMirror.Edits{Uncovered: runs}, err
			}
			return fileMirror.Edits{Covered: runs}, err
		})
	})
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
	cmd := &cobra.Command{
		Use:   "merge MAP OTHER...",
		Short: "Cover in MAP what other blockmaps of the image cover",
	}
	return withAction(cmd, func(args []string) error {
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
	})
}

func newBlockmapImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import MAP REPORT...",
		Short: "Cover what other tools have recovered",
		Long: `Cover what other tools have recovered. A report is PhotoRec's report.xml or photorec.log, the
audit.txt of foremost or Scalpel, any DFXML, or a list with one range a line. Its content tells which.`,
		Example: `  sherd blockmap import disk.map recup_dir.*/report.xml
  sherd blockmap import all.map output/audit.txt --mounted sherd-disk/blockmap`,
	}
	mounted := cmd.Flags().String("mounted", "", "the reports were made on a 'sherd mount' of this blockmap `file`")
	return withAction(cmd, func(args []string) error {
		return editBlockmap(cmd, args[0], func(blockmap *fileMirror.Blockmap) (edits fileMirror.Edits, err error) {
			seen := fileMirror.WholeImage(blockmap.Grid().ImageSize)
			if *mounted != "" {
				hiding, err := readBlockmapLike(blockmap, *mounted)
				if err != nil {
					return edits, err
				}
				seen = hiding.Rest()
			}
			for _, path := range args[1:] {
				runs, err := importReport(cmd, path, seen)
				if err != nil {
					return edits, fmt.Errorf("%q: %w", path, err)
				}
				edits.Covered = append(edits.Covered, runs...)
			}
			return edits, nil
		})
	})
}

// importReport returns the runs of the image that a report accounts for, given what the tool saw of the image.
func importReport(cmd *cobra.Command, path string, seen *fileMirror.Rest) (runs []core.Run, err error) {
	const cure = "use the blockmap of the tool's image, and for a report on a mount give --mounted the map as it was then"
	text, err := readSmallFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the report (%w): name the file that the tool wrote", err)
	}
	report, err := importer.Parse(text, os.DirFS(filepath.Dir(path)))
	if err != nil {
		return nil, err
	}
	if report.ImageSize != 0 && report.ImageSize != seen.Size() {
		return nil, fmt.Errorf("the report is about an image of %d bytes, not %d: %s", report.ImageSize, seen.Size(), cure)
	}
	for _, run := range slices.Concat(report.Files...) {
		if run.Offset >= seen.Size() {
			return nil, fmt.Errorf("the report has data at byte %d, and the image ends at %d: %s", run.Offset, seen.Size(), cure)
		}
		runs = append(runs, seen.Locate(run)...)
	}
	for _, warning := range report.Warnings {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s: %s\n", path, warning)
	}
	size := bytesText(core.TotalLength(runs))
	fmt.Fprintf(cmd.OutOrStdout(), "%s: %s, %d listed, %s\n", path, report.Kind, len(report.Files), size)
	return runs, nil
}
