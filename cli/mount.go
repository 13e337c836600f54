package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"sherd/fileMirror"
	"sherd/fileMirror/mount"
)

func newMountCommand() *cobra.Command {
	var options fileMirror.Options
	cmd := &cobra.Command{
		Use:   "mount IMAGE MOUNTPOINT --blockmap FILE",
		Short: "Show the uncovered rest of an image as one read-only file",
		Long: `Show the blocks that a blockmap leaves uncovered as MOUNTPOINT/uncovered.img, for other tools to
read, until Ctrl-C or another signal. 'sherd blockmap locate' translates its offsets to the image.`,
		Example: "  sherd mount disk.img rest --blockmap sherd-disk/blockmap",
	}
	mapPath := cmd.Flags().String("blockmap", "", "the blockmap `file` whose covered blocks are hidden")
	addEvidenceFlags(cmd.Flags(), &options)
	return withAction(cmd, func(args []string) error {
		if *mapPath == "" {
			return usageErrorf("--blockmap is missing: name a case's blockmap, or one from 'sherd blockmap create'")
		}
		blockmap, err := readBlockmap(*mapPath)
		if err != nil {
			return err
		}
		evidence, err := fileMirror.Open(args[0], options)
		if err != nil {
			return err
		}
		defer evidence.Close()
		if err := blockmap.CheckImage(evidence.Size(), evidence.Sample()); err != nil {
			err = fmt.Errorf("the blockmap %q %w: name the image's own blockmap", *mapPath, err)
			return cmp.Or(evidence.CheckPresence(), err)
		}
		rest := blockmap.Rest()
		stderr := cmd.ErrOrStderr()
		err = mount.Serve(cmd.Context(), evidence, rest, args[1], func(path string) {
			fmt.Fprintf(stderr, "mounted %s of %s; Ctrl-C unmounts\n", bytesText(rest.Size()), bytesText(evidence.Size()))
			fmt.Fprintln(cmd.OutOrStdout(), path)
		})
		if gone := evidence.CheckPresence(); gone != nil {
			return cmp.Or(err, gone)
		}
		for _, run := range evidence.Unreadable() {
			fmt.Fprintf(stderr, "warning: bytes %s of the image are unreadable, and read as zeros\n", rangeText(run))
		}
		if err == nil && len(evidence.Unreadable()) > 0 {
			return fmt.Errorf("%w: distrust any file that was carved from those bytes", ErrUnreadable)
		}
		return err
	})
}
