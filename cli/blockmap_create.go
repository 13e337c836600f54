package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases"
)

const (
	// A map of sectors loses nothing of an import. Up to this image size each of its bitmaps is at most 256 MiB.
	sectorMapLimit  = 1 << 40
	coarseBlockSize = 4 << 10
	maxMapBlockSize = 1 << 30
)

func newBlockmapCreateCommand() *cobra.Command {
	var grid core.Grid
	var options fileMirror.Options
	cmd := &cobra.Command{
		Use:   "create IMAGE MAP",
		Short: "Make a blockmap in which nothing is covered",
		Long: `Make a blockmap in which nothing is covered. The whole image is read, to mark its blank and its duplicate blocks.
Covering, carving and mounting do not need those marks, so --no-scan saves that time.`,
	}
	cmd.Flags().Var((*sizeFlag)(&grid.BlockSize), "block-size",
		"the size of a block (default 512, or 4KiB for an image over 1TiB)")
	cmd.Flags().Var((*sizeFlag)(&grid.Offset), "offset", "an offset at which a block starts")
	noScan := cmd.Flags().Bool("no-scan", false, "do not read the image for blank and duplicate blocks")
	addEvidenceFlags(cmd.Flags(), &options)
	return withAction(cmd, func(args []string) error {
		if grid.BlockSize%core.SectorSize != 0 || grid.Offset%core.SectorSize != 0 || grid.BlockSize > maxMapBlockSize {
			return usageErrorf("--block-size and --offset must be multiples of 512, and a block at most 1GiB")
		}
		evidence, err := fileMirror.Open(args[0], options)
		if err != nil {
			return err
		}
		defer evidence.Close()
		grid.ImageSize = evidence.Size()
		if grid.BlockSize == 0 && grid.ImageSize > sectorMapLimit {
			grid.BlockSize = coarseBlockSize
		}
		grid.BlockSize = cmp.Or(grid.BlockSize, core.SectorSize)
		grid.Offset %= grid.BlockSize
		if evidence.RefuseOutput(filepath.Dir(args[1])) != nil {
			return fmt.Errorf("writing %q would change the evidence %q: put the map on another disk", args[1], args[0])
		}
		if err := refuseToOverwrite(args[1]); err != nil {
			return err
		}
		sample := evidence.Sample() // before the scan, which may find unreadable ranges that other commands do not know of
		var blockmap *fileMirror.Blockmap
		if *noScan {
			blockmap = fileMirror.NewBlockmap(grid, nil)
		} else {
			blockmap, err = scanBlocks(cmd, evidence, grid, filepath.Dir(args[1]))
		}
		if err := cmp.Or(err, evidence.CheckPresence()); err != nil {
			return err
		}
		blockmap.Sample = sample
		if err := createBlockmap(args[1], blockmap); err != nil {
			return err
		}
		return summarize(blockmap).print(cmd.OutOrStdout())
	})
}

// scanBlocks keeps its scratch files in dir.
func scanBlocks(cmd *cobra.Command, evidence *fileMirror.Evidence, grid core.Grid, dir string) (*fileMirror.Blockmap, error) {
	started, wait := time.Now(), firstTick
	blockmap, err := phases.MapBlocks(cmd.Context(), evidence, grid, dir, func(offset int64) {
		if elapsed := time.Since(started); elapsed >= wait {
			fmt.Fprintf(cmd.ErrOrStderr(), "read %d%% of %s\n", 100*offset/grid.ImageSize, bytesText(grid.ImageSize))
			wait = elapsed + min(elapsed, slowTick)
		}
	})
	if err != nil {
		return nil, interruptedError(err)
	}
	if lost := evidence.Unreadable(); len(lost) > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s: they count as blank\n", unreadableText(lost))
	}
	return blockmap, nil
}

func createBlockmap(path string, blockmap *fileMirror.Blockmap) error {
	unlock, err := lockFolderOf(path)
	if err != nil {
		return err
	}
	defer unlock()
	if err := refuseToOverwrite(path); err != nil {
		return err
	}
	return writeBlockmap(path, blockmap)
}

// refuseToOverwrite also finds a mistyped folder before the image is read.
func refuseToOverwrite(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%q exists, and create overwrites nothing: choose another name", path)
	}
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return fmt.Errorf("cannot open the folder of the blockmap (%w): check the path", err)
	}
	return nil
}
