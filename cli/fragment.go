package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"sherd/fixtures/fragment"
)

func newFragmentCommand() *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "fragment CONFIG.frg",
		Short: "Build a test image with controlled fragmentation",
		Long: `Build the disk image that a .frg file describes, and beside it a key that says
where every file lies. "sherd score" grades a recovery against that key.

Write one directive on a line. Comments are /* ... */ or start with #. Paths
start at the config's folder, and blocks count from zero.

For the image:
  OUTPUTFILE: test.img   where it goes (required)
  SEED: 42               the same seed gives the same image
  BLOCKSIZE: 4096        a multiple of 512
  ZEROBLOCKS: 100        filler between the files; also RANDOMBLOCKS
  ZEROPADBLOCKS: 9000    pad the end to this total; also RANDOMPADBLOCKS

For each file:
  FILE: lake.jpg         starts its entry
  GAP: 5-7               three random blocks before block 5
  MISSING: 1,10-20       leave these blocks out
  OUTOFORDER: 2-4        move these blocks elsewhere
  FRAGMENTED: TRUE       scatter every block after the header blocks
  HEADERBLOCKS: 2        how many those are (default 1)`,
		Example: `  sherd fragment test.frg
  sherd fragment test.frg --force`,
		Args: exactArgs("CONFIG.frg"),
		RunE: func(cmd *cobra.Command, args []string) error {
			image, key, err := fragment.Build(cmd.Context(), args[0], force)
			if errors.Is(err, context.Canceled) {
				return fmt.Errorf("interrupted, and no image was written (%w)", context.Canceled)
			}
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Image   %s\nKey     %s\nSize    %s\nBlocks  %d of %s\nFiles   %d\n",
				image, image+fragment.KeySuffix, bytesText(key.ImageSize),
				key.ImageSize/key.BlockSize, bytesText(key.BlockSize), len(key.Files))
			return err
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace an existing image and key (never a source)")
	return cmd
}
