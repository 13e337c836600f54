package elf

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/fixtures/testenv"
	"sherd/formats/internal/guest"
)

const source = `#include <stdio.h>
const char *words[] = {"one", "two", "three"};
int main(int argc, char **argv) { return puts(words[argc % 3]) < 0; }
`

func TestFilesFromTheToolchain(t *testing.T) {
	tools := map[string]string{"gcc": testenv.Tool(t, "gcc", "gcc"), "objcopy": testenv.Tool(t, "objcopy", "binutils")}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "main.c"), []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{
		"gcc -g -fPIC -c main.c -o main.o",
		"gcc main.o -o pie.elf",
		"gcc main.o -no-pie -Wl,--hash-style=both -o fixed.elf",
		"gcc main.o -shared -o library.so",
		"objcopy --strip-all pie.elf stripped.elf",
		"objcopy --only-keep-debug fixed.elf debug.elf",
		"objcopy --compress-debug-sections=zlib pie.elf compressed.elf",
		"objcopy -I binary -O elf32-big main.c data.o",
	} {
		words := strings.Fields(line)
		name := words[len(words)-1]
		t.Run(name, func(t *testing.T) {
			command := exec.CommandContext(t.Context(), tools[words[0]], words[1:]...)
			command.Dir = dir
			if said, err := command.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, said)
			}
			data, err := os.ReadFile(filepath.Join(dir, name))
			if err != nil {
				t.Fatal(err)
			}
			requireWhole(t, data, filepath.Ext(name)[1:])
			last := (len(data) - 32) &^ (sector - 1)
			if last > 0 && guest.Sound(validate(slices.Clone(data[:last]), make([]byte, block))) {
				t.Error("the file passes without its last sector")
			}
		})
	}
}
