package png

import (
	"bytes"
	"hash/adler32"
	"hash/crc32"
	stdpng "image/png"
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

var files = sync.OnceValue(func() []samples.Sample { return samples.Of("png", 1) })

func named(name string) []byte {
	return files()[slices.IndexFunc(files(), func(s samples.Sample) bool { return s.Name == name })].Data
}

// reassembled is a validator that sees a join after the signature in whatever it is fed.
type reassembled struct{ core.Validator }

type earlyJoin struct{ core.Content }

func (earlyJoin) Joins() []int64 { return []int64{int64(len(signature))} }

func (r reassembled) Fork() core.Validator { return reassembled{r.Validator.Fork()} }

func (r reassembled) Feed(content core.Content) core.Verdict {
	if content.Len() > int64(len(signature)) {
		content = earlyJoin{content}
	}
	return r.Validator.Feed(content)
}

func inflating() core.Format {
	format := Format()
	format.NewValidator = func() core.Validator { return reassembled{Format().NewValidator()} }
	return format
}

func TestConformance(t *testing.T)           { conformance.Check(t, Format(), files()) }
func TestConformanceAfterAJoin(t *testing.T) { conformance.Check(t, inflating(), files()) }

func TestStandardDecoderReadsTheSamples(t *testing.T) {
	for _, file := range files() {
		if _, err := stdpng.Decode(bytes.NewReader(file.Data)); err != nil {
			t.Errorf("%s: %v", file.Name, err)
		}
	}
}

func TestImageMagick(t *testing.T) {
	convert := testenv.Tool(t, "convert", "imagemagick")
	for _, options := range []string{
		"-interlace PNG png48:-", "-colors 13 png8:-", "-monochrome png:-", "-quality 0 png32:-",
		"-resize 3x2! -interlace PNG png:-",
	} {
		command := exec.CommandContext(t.Context(), convert, strings.Fields("png:- "+options)...)
		command.Stdin = bytes.NewReader(named("ancillary"))
		output, err := command.Output()
		if err != nil {
			t.Fatalf("%s: %v", options, err)
		}
		conformance.Check(t, inflating(), []samples.Sample{{Name: options, Extension: "png", Data: output}})
	}
}

func TestBlockStateIsTheCRC(t *testing.T) {
	block := files()[0].Data[4096:8192]
	confidence, state := Format().ValidateBlock(block, 40)
	if confidence != 40 || state != core.BlockState(crc32.ChecksumIEEE(block)) {
		t.Errorf("confidence %d, state %#x", confidence, state)
	}
}

func TestAdlerDoesNotOverflow(t *testing.T) {
	data := append(bytes.Repeat([]byte{0xff}, 2*adlerStretch), files()[0].Data...)
	if got, want := adlerStart.update(data[:7]).update(data[7:]), adler32.Checksum(data); uint32(got) != want {
		t.Errorf("got %#x, want %#x", got, want)
	}
}

func fuzzSeeds() []samples.Sample {
	return []samples.Sample{{Data: named("type3-depth2")}, {Data: named("type0-depth4")}, {Data: animation(2, 0, 1, 2)}}
}

func FuzzValidator(f *testing.F)   { conformance.Fuzz(f, Format(), fuzzSeeds()) }
func FuzzReassembled(f *testing.F) { conformance.Fuzz(f, inflating(), fuzzSeeds()) }

func BenchmarkValidate(b *testing.B) {
	data := files()[0].Data
	for name, format := range map[string]core.Format{"contiguous": Format(), "reassembled": inflating()} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				conformance.Validate(format, data)
			}
		})
	}
}

// BenchmarkTrial forks after a contiguous prefix and tries a wrong block.
func BenchmarkTrial(b *testing.B) {
	content := core.NewBlockvector(core.MemoryImage(files()[0].Data), core.Run{Length: 20 * 4096})
	parent := Format().NewValidator()
	parent.Feed(content)
	content.Append(core.Run{Offset: 4096, Length: 4096})
	for b.Loop() {
		parent.Fork().Feed(content)
	}
}

func TestGuideConformance(t *testing.T) {
	format := Format()
	format.NewValidator = format.NewGuide
	conformance.Check(t, format, files())
}

func TestScreenAdmitsEveryTrueBlockAndFewOthers(t *testing.T) {
	noise, admitted, tried := randomImage(1), 0, 0
	for _, file := range files() {
		g, image := newGuide(), core.MemoryImage(file.Data)
		for at := int64(sector); at < image.Size(); at += sector {
			g.Feed(core.NewBlockvector(image, core.Run{Length: at}))
			if !g.Admits(func() []byte { return core.Read(image, core.Run{Offset: at, Length: sector}) }, 0) {
				t.Fatalf("%s: the block at %d is refused", file.Name, at)
			}
			tried++
			if g.Admits(func() []byte { return noise }, 0) {
				admitted++
			}
		}
		if verdict := g.Feed(core.NewBlockvector(image, core.Run{Length: image.Size()})); verdict.Status != core.Complete {
			t.Errorf("%s after screening: %+v", file.Name, verdict)
		}
	}
	if 2*admitted > tried {
		t.Errorf("noise is admitted %d times in %d", admitted, tried)
	}
}

func TestFilterTypeScoresAgainstTheResiduals(t *testing.T) {
	var model filterModel
	for range 100 {
		model.add(filterPaeth)
		model.endPiece(make([]byte, 300))
	}
	usual, likeResidual := model, model
	usual.add(filterPaeth)
	likeResidual.add(0)
	if usual.score < model.score+2 || likeResidual.score > model.score-2 {
		t.Errorf("from %.1f, the usual type gives %.1f and a zero %.1f", model.score, usual.score, likeResidual.score)
	}
}
