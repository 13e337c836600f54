package cli

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"sherd/core"
	"sherd/fileMirror"
)

const (
	// A map of sectors loses nothing of an import. Up to this image size each of its bitmaps is at most 256 MiB.
	sectorMapLimit  = 1 << 40
	coarseBlockSize = 4 << 10
	maxMapBlockSize = 1 << 30
)

func newBlockmapCreateCommand() *cobra.Command {
	var (
		grid    core.Grid
		options fileMirror.Options
	)
	cmd := &cobra.Command{
		Use:   "create IMAGE MAP",
		Short: "Make a blockmap in which nothing is covered",
		Args:  exactArgs("IMAGE", "MAP"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if grid.BlockSize%core.SectorSize != 0 || grid.Offset%core.SectorSize != 0 || grid.BlockSize > maxMapBlockSize {
				return usageErrorf("--block-size and --offset must be multiples of 512, and a block at most 1GiB")
			}
			evidence, err := fileMirror.Open(args[0], options)
			if err != nil {
				return err
			}
			defer evidence.Close()
			if grid.ImageSize = evidence.Size(); grid.BlockSize == 0 {
				grid.BlockSize = core.SectorSize
				if grid.ImageSize > sectorMapLimit {
					grid.BlockSize = coarseBlockSize
				}
			}
			grid.Offset %= grid.BlockSize
			blockmap := fileMirror.NewBlockmap(grid, nil)
			blockmap.Sample = evidence.Sample()
			if err := createBlockmap(args[1], blockmap); err != nil {
				return err
			}
			return summarize(blockmap).print(cmd.OutOrStdout())
		},
	}
	cmd.Flags().Var((*sizeFlag)(&grid.BlockSize), "block-size", "the size of a block (default 512, or 4KiB for an image over 1TiB)")
	cmd.Flags().Var((*sizeFlag)(&grid.Offset), "offset", "an offset at which a block starts")
	addEvidenceFlags(cmd.Flags(), &options)
	return cmd
}

func createBlockmap(path string, blockmap *fileMirror.Blockmap) error {
	unlock, err := lockFolderOf(path)
	if err != nil {
		return err
	}
	defer unlock()
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%q exists, and create overwrites nothing: choose another name", path)
	}
	return writeBlockmap(path, blockmap)
}
