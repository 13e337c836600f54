package phases_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"sherd/fixtures/demo"
	"sherd/formats"
	"sherd/phases"
)

func Example() {
	dir, err := os.MkdirTemp("", "sherd")
	check(err)
	defer os.RemoveAll(dir)
	disk, _ := demo.Lesson()
	options := phases.Options{Image: filepath.Join(dir, "disk.img"), Out: filepath.Join(dir, "case"), Formats: formats.All()}
	check(os.WriteFile(options.Image, disk, 0o600))

	engine, err := phases.New(options)
	check(err)
	check(engine.Run(context.Background()))

	found, err := phases.Inspect(options.Out)
	check(err)
	for _, file := range found.Files {
		fmt.Println(file.Status, file.Type, "in phase", file.Phase, "from runs:", len(file.Runs))
	}
	// Output:
	// VALIDATED jpeg in phase C from runs: 1
	// VALIDATED png in phase C from runs: 2
	// VALIDATED png in phase F1 from runs: 2
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
