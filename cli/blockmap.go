package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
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
		RunE: needSubcommand("see 'sherd blockmap --help'"),
	}
	cmd.AddCommand(newBlockmapCreateCommand(), newBlockmapShowCommand(), newBlockmapImportCommand(),
		newRangeEditCommand("cover", "Cover every block that the ranges touch"),
		newRangeEditCommand("uncover", "Uncover every block that the ranges touch"),
		newBlockmapDiffCommand(), newBlockmapMergeCommand(), newBlockmapLocateCommand())
	return cmd
}

// rangeText writes a run in the form that cover and import read.
func rangeText(run core.Run) string { return fmt.Sprintf("%d-%d", run.Offset, run.End()) }

// largestSmallFile bounds the reports and blockmaps, which are read whole.
const largestSmallFile = 2 << 30

// blockmapFile resolves what the user named, which may be a case folder or a link.
func blockmapFile(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "blockmap")
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// readSmallFile reads a report or a blockmap, and refuses what is far more likely an image named in its place.
func readSmallFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && (info.Size() > largestSmallFile || info.Mode()&os.ModeDevice != 0) {
		return nil, fmt.Errorf("%q looks like a disk or its image", path)
	}
	return os.ReadFile(path)
}

func readBlockmap(path string) (*fileMirror.Blockmap, error) {
	data, err := readSmallFile(blockmapFile(path))
	if err != nil {
		return nil, fmt.Errorf("cannot read the blockmap (%w): check the path, or make one with 'sherd blockmap create'", err)
	}
	blockmap, err := fileMirror.DecodeBlockmap(data, nil)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", path, err)
	}
	return blockmap, nil
}

// readBlockmapLike reads a blockmap that must be of the same image as another.
func readBlockmapLike(first *fileMirror.Blockmap, path string) (*fileMirror.Blockmap, error) {
	other, err := readBlockmap(path)
	if err != nil {
		return nil, err
	}
	if err := other.CheckImage(first.Grid().ImageSize, first.Sample); err != nil {
		return nil, fmt.Errorf("the blockmap %q %w: name blockmaps of one image", path, err)
	}
	return other, nil
}

// editBlockmap applies the edits that plan returns, all or none, and says what they changed.
func editBlockmap(cmd *cobra.Command, path string, plan func(*fileMirror.Blockmap) (fileMirror.Edits, error)) error {
	path = blockmapFile(path)
	unlock, err := lockFolderOf(path)
	if err != nil {
		return err
	}
	defer unlock()
	blockmap, err := readBlockmap(path)
	if err != nil {
		return err
	}
	edits, err := plan(blockmap)
	if err != nil {
		return err
	}
	before := core.TotalLength(blockmap.Coverage())
	blockmap.Apply(edits)
	if err := writeBlockmap(path, blockmap); err != nil {
		return err
	}
	after, grid := core.TotalLength(blockmap.Coverage()), blockmap.Grid()
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s of %s covered (%+d bytes, in blocks of %d)\n",
		bytesText(after), bytesText(grid.ImageSize), after-before, grid.BlockSize)
	return err
}

// lockFolderOf takes the locks that a run holds on its case folder, since the run would write over an edit.
func lockFolderOf(path string) (unlock func(), err error) {
	dir := filepath.Dir(path)
	busy := fmt.Errorf("another sherd is working in %q: let it finish, or stop it with 'sherd ctl', before you edit", dir)
	folder, err := checkpoint.LockFolder(dir)
	if errors.Is(err, checkpoint.ErrLocked) {
		return nil, busy
	} else if err != nil {
		return nil, fmt.Errorf("cannot open the folder of the blockmap (%w): check the path", err)
	}
	file, err := checkpoint.LockFile(filepath.Join(dir, "checkpoint", "lock"))
	if errors.Is(err, checkpoint.ErrLocked) {
		_ = folder.Close()
		return nil, busy
	} else if err != nil { // the folder is no case, or has no locks
		return func() { _ = folder.Close() }, nil
	}
	return func() { _, _ = file.Close(), folder.Close() }, nil
}

// writeBlockmap replaces a file in a locked folder, so that a crash leaves the old map or the new one.
func writeBlockmap(path string, blockmap *fileMirror.Blockmap) error {
	data, err := blockmap.Encode()
	if err != nil {
		return err
	}
	if len(data) > largestSmallFile {
		return fmt.Errorf("%q would be too large to read again: create it with a larger --block-size, or with --no-scan", path)
	}
	partial, err := os.CreateTemp(filepath.Dir(path), ".blockmap-")
	if err == nil {
		defer os.Remove(partial.Name())
		_, err = partial.Write(data)
		err = errors.Join(err, partial.Sync(), partial.Close())
	}
	if err == nil {
		err = os.Rename(partial.Name(), path)
	}
	if err != nil {
		return fmt.Errorf("cannot write %q (%w): check that its folder is writable and has room", path, err)
	}
	_ = checkpoint.SyncFolder(filepath.Dir(path)) // the map is in place whether or not this works
	return nil
}
