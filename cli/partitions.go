package cli

import "github.com/spf13/cobra"

func newPartitionsCommand() *cobra.Command { return &cobra.Command{Use: "partitions"} }
