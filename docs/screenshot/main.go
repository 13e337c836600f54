// Command screenshot turns a tmux capture into a PNG. It is a module of its own, to keep font rendering out of sherd.
//
//	tmux capture-pane -p -e -N | go run -C docs/screenshot . [-light] [-columns N] "$PWD/OUT.png"
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"image/png"
	"io"
	"os"
)

func main() {
	light := flag.Bool("light", false, "draw dark text on a light background")
	columns := flag.Int("columns", 0, "width in cells (default: that of the longest line)")
	flag.Parse()
	if flag.NArg() != 1 || *columns < 0 {
		fmt.Fprintln(os.Stderr, "usage: tmux capture-pane -p -e -N | screenshot [-light] [-columns N] OUT.png")
		os.Exit(2)
	}
	colours := darkTheme
	if *light {
		colours = lightTheme
	}
	if err := run(flag.Arg(0), colours, *columns); err != nil {
		fmt.Fprintln(os.Stderr, "screenshot:", err)
		os.Exit(1)
	}
}

func run(path string, colours theme, columns int) error {
	fonts, err := loadFonts()
	if err != nil {
		return err
	}
	capture, err := io.ReadAll(os.Stdin)
	if err != nil {
		return err
	}
	if len(capture) == 0 {
		return errors.New("the capture on standard input is empty")
	}
	var file bytes.Buffer
	if err := png.Encode(&file, render(parse(string(capture), colours), columns, colours, fonts)); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}
