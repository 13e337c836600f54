package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"sherd/fixtures/fragment"
	"sherd/fixtures/score"
)

func newFragmentCommand() *cobra.Command {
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
	}
	force := cmd.Flags().Bool("force", false, "replace an existing image and key (never a source)")
	return withAction(cmd, func(args []string) error {
		image, key, err := fragment.Build(cmd.Context(), args[0], *force)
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
	})
}

func newScoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "score KEY DIR",
		Short: "Grade recovered files against a test image's key",
		Long: `Grade every file in a key from "sherd fragment" by its best output in DIR:

  complete       byte for byte the original
  partial        a correct prefix, the whole file with extra bytes, or a file
                 of another length that is wrong only in its last block
  incorrect      a wrong block before the last, or the right length and
                 wrong bytes
  not recovered  no output starts like the original

DIR is a sherd case, of which VALIDATED and PROMISING count, or any other
carver's folder. VALIDATED files that equal no original are listed too.`,
		Example: `  sherd score test.img.key.json case
  sherd score test.img.key.json recup_dir.1 --json`,
	}
	asJSON := cmd.Flags().Bool("json", false, "print the report, with every file's grade, as JSON")
	return withAction(cmd, func(args []string) error {
		key, err := loadImageKey(args[0])
		if err != nil {
			return err
		}
		if info, err := os.Stat(args[1]); err != nil || !info.IsDir() {
			return fmt.Errorf("there is no folder %q; give the one that holds the recovered files", args[1])
		}
		report, err := score.Folder(cmd.Context(), key, os.DirFS(args[1]))
		if err != nil {
			return fmt.Errorf("cannot score %s: %w", args[1], err)
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
		}
		return report.WriteTable(cmd.OutOrStdout())
	})
}

func loadImageKey(path string) (*fragment.Key, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, usageErrorf("%q is a folder; give the key first, then the folder", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the key: %w", err)
	}
	defer file.Close()
	key, err := fragment.ReadKey(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}
