package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"sherd/core"
	"sherd/fileMirror"
)

func newBlockmapLocateCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "locate MAP OFFSET|RANGE...",
		Short:   "Translate offsets in a 'sherd mount' of MAP back to the image",
		Example: "  sherd blockmap locate sherd-disk/blockmap 81920 81920+40278",
		Args:    mapAndSome("OFFSET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			blockmap, err := readBlockmap(args[0])
			if err != nil {
				return err
			}
			rest := blockmap.Rest()
			for _, word := range args[1:] {
				place, err := locateInImage(rest, word)
				if err != nil {
					return err
				}
				fmt.Fprintln(cmd.OutOrStdout(), place)
			}
			return nil
		},
	}
}

// locateInImage answers an offset with an offset, and a range with the ranges that hold it.
func locateInImage(rest *fileMirror.Rest, word string) (string, error) {
	if offset, err := core.ParseSize(word); err == nil {
		if offset >= rest.Size() {
			return "", usageErrorf("the mounted file has only %d bytes, so no offset %d: name the map that was mounted", rest.Size(), offset)
		}
		return fmt.Sprint(rest.Locate(core.Run{Offset: offset, Length: 1})[0].Offset), nil
	}
	stretch, err := parseRanges([]string{word}, rest.Size())
	if err != nil {
		return "", err
	}
	var ranges []string
	for _, run := range rest.Locate(stretch[0]) {
		ranges = append(ranges, rangeText(run))
	}
	return strings.Join(ranges, " "), nil
}
