package sevenzip

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

// branchy returns bytes that are full of the calls of every processor, also ones that overlap.
func branchy(size int) []byte {
	const opcodes = "\xe8\xe8\xe9\x00\x00\xff\xff\x0f\x84\xeb\x48\x01\x40\x7f\xf0\xf8\x94\x90"
	data := formattest.Noise(1, size)
	for i, b := range data {
		if b < 200 {
			data[i] = opcodes[int(b)%len(opcodes)]
		}
	}
	return data
}

func TestWhat7ZipWrites(t *testing.T) {
	tool, dir := testenv.Tool(t, "7z", "p7zip-full"), t.TempDir()
	members := map[string][]byte{"code": branchy(30_001), "text": []byte(strings.Repeat("a line\n", 300)), "empty": nil}
	for name, data := range members {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for evidence, all := range map[core.Evidence][]string{
		core.ByChecksum: {
			"-mx1", "-ms=off", "-mhc=off", "-m0=Copy", "-m0=LZMA", "-m0=LZMA:eos", "-m0=PPMd", "-m0=Deflate", "-m0=BZip2",
			"-mf=Delta:4", "-mf=Delta:256", "-mf=BCJ", "-mf=BCJ2", "-mf=ARM", "-mf=ARMT", "-mf=ARM64", "-mf=PPC", "-mf=SPARC",
		},
		core.ByStructure: {"-psecret", "-psecret -mhe=on", "-m0=Deflate64"},
	} {
		for _, options := range all {
			t.Run(options, func(t *testing.T) {
				path := filepath.Join(t.TempDir(), "out.7z")
				arguments := append(append([]string{"a"}, strings.Fields(options)...), path, dir)
				out, err := exec.CommandContext(t.Context(), tool, arguments...).CombinedOutput()
				if err != nil && options == "-mf=ARM64" {
					t.Skip("7-Zip has this filter from version 23 on")
				}
				file, _ := os.ReadFile(path)
				if err != nil {
					t.Fatalf("%v: %s", err, out)
				}
				got := conformance.Validate(Format(), slices.Concat(file, formattest.Noise(2, 600)))
				whole := got.Evidence == evidence && got.ValidatesTo == int64(len(file))
				if !whole || formattest.Validated(got) != (evidence == core.ByChecksum) {
					t.Errorf("got %+v", got)
				}
				spoiled := formattest.Over(file, 2048, formattest.Noise(3, 512))
				if evidence == core.ByChecksum && formattest.Validates(Format(), spoiled) {
					t.Error("validated with a foreign sector")
				}
			})
		}
	}
}
