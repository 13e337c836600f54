package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"sherd/fixtures/demo"
	"sherd/fixtures/fragment"
	"sherd/formats"
	"sherd/phases"
)

const (
	demoImageName = "demo.img"
	// demoPace lets a class see each step.
	demoPace = time.Second
)

func newDemoCommand() *cobra.Command {
	var display display
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Generate a small disk image and carve it, slowly enough to follow",
		Long: `Generate a small disk image on which C, F1 and F2 each recover something, and carve it.

On the screen, p pauses, . takes a single step, and < and > change the speed. The image and its key
are left in the output folder, for 'sherd score' and for other carvers.`,
		Example: "  sherd demo\n  sherd demo --lesson\n  sherd demo --no-tui --out first-try",
	}
	lesson := cmd.Flags().Bool("lesson", false, "step through the 14-block example of the Scalpel3 paper")
	out := cmd.Flags().StringP("out", "o", "", "output `folder`, new or empty (default sherd-demo, numbered if it exists)")
	display.addFlags(cmd)
	return withAction(cmd, func(_ []string) error {
		options := phases.Options{Out: cmp.Or(*out, unusedName("sherd-demo")), Formats: formats.All()}
		if display.wantsTUI(cmd) {
			options.Pace, options.Paused = demoPace, *lesson
		}
		if !*lesson {
			return runDemo(cmd, display, options)
		}
		image, _ := demo.Lesson()
		display.lesson = demo.LessonLabels()
		return carveGenerated(cmd, display, options, image)
	})
}

func runDemo(cmd *cobra.Command, display display, options phases.Options) error {
	fmt.Fprintln(cmd.ErrOrStderr(), "demo     generating a disk image")
	image, key, err := demo.Disk()
	if err != nil {
		return err
	}
	var keyText bytes.Buffer
	if err := key.Encode(&keyText); err != nil {
		return err
	}
	if err := carveGenerated(cmd, display, options, image); err != nil {
		return err
	}
	keyPath := filepath.Join(options.Out, demoImageName+fragment.KeySuffix)
	fmt.Fprintf(cmd.ErrOrStderr(), "To grade the result: sherd score %s %s\n", keyPath, options.Out)
	return os.WriteFile(keyPath, keyText.Bytes(), 0o600)
}

// carveGenerated carves an image from a scratch folder. A case folder must start empty, so the image joins it afterwards.
func carveGenerated(cmd *cobra.Command, display display, options phases.Options, image []byte) error {
	scratch, err := os.MkdirTemp("", "sherd-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	options.Image = filepath.Join(scratch, demoImageName)
	if err := os.WriteFile(options.Image, image, 0o600); err != nil {
		return err
	}
	err = display.run(cmd, options, phases.New)
	if err != nil && !errors.Is(err, context.Canceled) {
		return err
	}
	return cmp.Or(os.WriteFile(filepath.Join(options.Out, demoImageName), image, 0o600), err)
}

func unusedName(base string) string {
	name := base
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprintf("%s-%d", base, n)
	}
}
