package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"sherd/core"
)

func newBlockmapDiffCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "List the bytes that only OLD covers (-) and that only NEW covers (+)",
		Args:  exactArgs("OLD", "NEW"),
		RunE: func(cmd *cobra.Command, args []string) error {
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
		},
	}
}
