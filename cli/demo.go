package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"sherd/fixtures/demo"
	"sherd/fixtures/fragment"
	"sherd/formats"
	"sherd/phases"
)

const demoImageName = "demo.img"

func newDemoCommand() *cobra.Command {
	var (
		out     string
		display display
	)
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Generate a small disk image and carve it",
		Long: `Generate a small disk image that holds every file type, and carve it.

The image and its key are left in the output folder, for 'sherd score' and for other carvers.`,
		Example: "  sherd demo\n  sherd demo --no-tui --out first-try",
		Args:    exactArgs(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if out == "" {
				out = unusedName("sherd-demo")
			}
			return runDemo(cmd, display, out)
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "output `folder`, new or empty (default sherd-demo, numbered if it exists)")
	display.addFlags(cmd)
	return cmd
}

func runDemo(cmd *cobra.Command, display display, out string) error {
	fmt.Fprintln(cmd.ErrOrStderr(), "demo     generating a disk image")
	var image, keyText bytes.Buffer
	key, err := fragment.Write(&image, demo.Disk())
	if err != nil {
		return err
	}
	if err := key.Encode(&keyText); err != nil {
		return err
	}
	// A case folder must start empty, so the image joins it afterwards.
	scratch, err := os.MkdirTemp("", "sherd-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	options := phases.Options{Image: filepath.Join(scratch, demoImageName), Out: out, Formats: formats.All()}
	if err := os.WriteFile(options.Image, image.Bytes(), 0o600); err != nil {
		return err
	}
	runErr := display.run(cmd, options, phases.New)
	if runErr != nil && !errors.Is(runErr, context.Canceled) {
		return runErr
	}
	kept := filepath.Join(out, demoImageName)
	fmt.Fprintf(cmd.ErrOrStderr(), "To grade the result: sherd score %s %s\n", kept+fragment.KeySuffix, out)
	return cmp.Or(os.WriteFile(kept, image.Bytes(), 0o600), os.WriteFile(kept+fragment.KeySuffix, keyText.Bytes(), 0o600), runErr)
}

func unusedName(base string) string {
	for n, name := 2, base; ; n, name = n+1, fmt.Sprintf("%s-%d", base, n) {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}
