package cli

import "github.com/spf13/cobra"

func newBlockmapCommand() *cobra.Command { return &cobra.Command{Use: "blockmap"} }
