package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"sherd/cli/internal/importer"
	"sherd/core"
	"sherd/fileMirror"
)

func newBlockmapImportCommand() *cobra.Command {
	var mounted string
	cmd := &cobra.Command{
		Use:   "import MAP REPORT...",
		Short: "Cover what other tools have recovered",
		Long: `Cover what other tools have recovered. A report is PhotoRec's report.xml or photorec.log, the
audit.txt of foremost or Scalpel, any DFXML, or a list with one range a line. Its content tells which.`,
		Example: `  sherd blockmap import disk.map recup_dir.*/report.xml
  sherd blockmap import all.map output/audit.txt --mounted sherd-disk/blockmap`,
		Args: mapAndSome("REPORT"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return editBlockmap(cmd, args[0], func(blockmap *fileMirror.Blockmap) (edits fileMirror.Edits, err error) {
				seen := fileMirror.WholeImage(blockmap.Grid().ImageSize)
				if mounted != "" {
					hiding, err := readBlockmapLike(blockmap, mounted)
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
		},
	}
	cmd.Flags().StringVar(&mounted, "mounted", "", "the reports were made on a 'sherd mount' of this blockmap `file`")
	return cmd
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
