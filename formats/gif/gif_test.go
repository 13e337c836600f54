package gif

import (
	"bytes"
	stdgif "image/gif"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
)

var files = sync.OnceValue(func() []samples.Sample { return samples.Of("gif", 1) })

func sample(name string) []byte {
	return files()[slices.IndexFunc(files(), func(s samples.Sample) bool { return s.Name == name })].Data
}

func TestConformance(t *testing.T) { conformance.Check(t, Format(), files()) }

func TestStandardDecoderReadsTheSamples(t *testing.T) {
	for _, file := range files() {
		if _, err := stdgif.DecodeAll(bytes.NewReader(file.Data)); err != nil {
			t.Errorf("%s: %v", file.Name, err)
		}
	}
}

func TestRealEncoders(t *testing.T) {
	for _, test := range []struct{ command, debianPackage, arguments string }{
		{"convert", "imagemagick", "gif:- -interlace GIF -set comment lake gif:-"},
		{"convert", "imagemagick", "gif:-[0] -colors 5 gif87:-"},
		{"convert", "imagemagick", "gif:- -layers optimize gif:-"},
		{"gifsicle", "gifsicle", "-O3 --lossy=60"},
		{"gifsicle", "gifsicle", "-O2 --colors 16 --interlace --name lake --comment lake"},
		{"gifsicle", "gifsicle", "--careful --colors 2"},
	} {
		t.Run(test.command+" "+test.arguments, func(t *testing.T) {
			tool := testenv.Tool(t, test.command, test.debianPackage)
			encoder := exec.CommandContext(t.Context(), tool, strings.Fields(test.arguments)...)
			encoder.Stdin = bytes.NewReader(sample("animated"))
			data, err := encoder.Output()
			if err != nil {
				t.Fatal(err)
			}
			conformance.Check(t, Format(), []samples.Sample{{Name: "output", Extension: "gif", Data: data}})
		})
	}
}

func FuzzValidator(f *testing.F) {
	conformance.Fuzz(f, Format(), []samples.Sample{
		{Data: sample("icon")},
		{Data: tiny(control, frame(4, clearCode, 1, 6, 1, endCode), "\x21\xfe\x02hi\x00", frame(1, 0))},
		{Data: tiny("\x21\xff\x0bXMP DataXMP<x/>\x01\xff\xfe")},
	})
}

func BenchmarkValidate(b *testing.B) {
	data := sample("still")
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		conformance.Validate(Format(), data)
	}
}

func BenchmarkFork(b *testing.B) {
	validator := Format().NewValidator()
	validator.Feed(core.NewBlockvector(core.MemoryImage(sample("still")), core.Run{Length: 8192}))
	for b.Loop() {
		validator.Fork()
	}
}
