package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"sherd/core"
)

func newBlockmapCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "blockmap COMMAND",
		Short: "Make, read and edit the maps of what is already recovered",
		Long: `A blockmap says which blocks of an image are covered: recovered already, or of no interest.
'sherd carve --blockmap' and 'sherd mount' leave those out. MAP is a blockmap file or a case folder.`,
		Example: `  sherd blockmap create disk.img disk.map
  sherd blockmap import disk.map recup_dir.1/report.xml
  sherd carve disk.img --blockmap disk.map`,
		Args: cobra.ArbitraryArgs,
		RunE: needSubcommand("see 'sherd blockmap --help'"),
	}
	cmd.AddCommand(newBlockmapCreateCommand(), newBlockmapShowCommand(), newBlockmapCoverCommand(), newBlockmapUncoverCommand(),
		newBlockmapImportCommand(), newBlockmapDiffCommand(), newBlockmapMergeCommand(), newBlockmapLocateCommand())
	return cmd
}

// mapAndSome requires a blockmap and at least one more argument.
func mapAndSome(name string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		return exactArgs("MAP", name)(cmd, args[:min(len(args), 2)])
	}
}

// rangeText writes a run in the form that cover and import read.
func rangeText(run core.Run) string { return fmt.Sprintf("%d-%d", run.Offset, run.End()) }
