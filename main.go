// Command sherd recovers files from raw disk images by their content alone.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"sherd/cli"
)

func main() {
	err := cli.Run(os.Args[1:], os.Stdout, os.Stderr)
	if err != nil {
		fmt.Fprintln(os.Stderr, "sherd:", err)
	}
	os.Exit(exitCode(err))
}

func exitCode(err error) int {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, cli.ErrUsage):
		return 2
	case errors.Is(err, cli.ErrUnreadable):
		return 3
	case errors.Is(err, context.Canceled):
		return 130
	}
	return 1
}
