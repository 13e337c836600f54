package phases

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/formats"
)

func everySample(seed uint64) (files [][]byte) {
	for _, format := range formats.All() {
		for _, file := range samples.Of(format.Name, seed) {
			files = append(files, file.Data)
		}
	}
	return files
}

// laidOut puts each file on a block boundary, with random slack.
func laidOut(lead, block int, files ...[]byte) []byte {
	image := make([]byte, lead)
	for i, file := range files {
		image = append(append(image, file...), noise(uint64(i), len(padded(file, block))-len(file))...)
	}
	return image
}

func TestEveryVariantIsRecoveredWhateverTheWorkers(t *testing.T) {
	files := everySample(1)
	image := laidOut(63*512, testBlock, files...)
	alone := carve(t, image, Options{Workers: 1})
	alone.wantValidated(files...)
	if grid := alone.final.Grid; grid.BlockSize != testBlock || grid.Offset != 63*512%testBlock {
		t.Errorf("inferred %+v", grid)
	}
	if many := carve(t, image, Options{Workers: 9}); !reflect.DeepEqual(many.records, alone.records) {
		t.Error("the manifest depends on the number of workers")
	}
}

func TestAWrongGridCostsNoContiguousFile(t *testing.T) {
	files := [][]byte{sample("png", 1), sample("jpeg", 1), sample("gif", 1), sample("elf", 1)}
	offset := int64(1024)
	carve(t, laidOut(512, 512, files...), Options{BlockSize: 64 << 10, Offset: &offset}).wantValidated(files...)
}

func TestAFileMayEndWithTheImageInAPartialBlock(t *testing.T) {
	for _, format := range formats.All() {
		file := sample(format.Name, 1)
		carve(t, slices.Concat(noise(1, testBlock), file), Options{}).wantValidated(file)
	}
}

func TestAFileThatLiesTwiceIsRecordedTwice(t *testing.T) {
	file := sample("jpeg", 1)
	records := carve(t, laidOut(0, testBlock, file, file), Options{}).wantValidated(file, file)
	if records[0].Runs[0] == records[1].Runs[0] || records[0].Candidate == records[1].Candidate {
		t.Errorf("the two records are alike: %+v", records)
	}
}

func TestFilesSplitAroundRecoveredOnesComeOutInPhaseC(t *testing.T) {
	outer, middle, inner := sample("png", 1), sample("zip", 1), sample("jpeg", 1)
	const cut = 3 * testBlock
	image := laidOut(0, testBlock, outer[:cut], middle[:cut], inner, middle[cut:], outer[cut:])
	result := carve(t, image, Options{ContiguousOnly: true, BlockSize: testBlock})
	for _, record := range result.wantValidated(outer, middle, inner)[:2] {
		if record.Phase != core.PhaseC || len(record.Runs) != 2 {
			t.Errorf("got %+v", record)
		}
	}
}

func TestAFailureIsPromisingAndCutWhereItStopsValidating(t *testing.T) {
	file := sample("gif", 1)
	const cut = 4 * testBlock
	result := carve(t, slices.Concat(file[:cut], noise(1, 40*testBlock)), Options{ContiguousOnly: true})
	result.wantValidated()
	got := result.graded(core.Promising)
	if len(got) != 1 || got[0].Size < cut || got[0].Size > cut+testBlock || len(got[0].Doubts) == 0 {
		t.Errorf("got %+v, want one prefix of about %d bytes with its reason", got, cut)
	}
}

// archiveHolding stores a file so that it starts on the second block, and another member after it.
func archiveHolding(t *testing.T, file []byte) []byte {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	const localHeader = 30
	for i, data := range [][]byte{file, noise(9, 6*testBlock)} {
		member, err := w.CreateHeader(&zip.FileHeader{Name: strings.Repeat(string(rune('a'+i)), testBlock-localHeader)})
		must(t, err)
		_, err = member.Write(data)
		must(t, err)
	}
	must(t, w.Close())
	if bytes.Index(archive.Bytes(), file) != testBlock {
		t.Fatal("the member is not on a block boundary")
	}
	return archive.Bytes()
}

func TestAStoredMemberDoesNotCoverItsContainer(t *testing.T) {
	member, other := sample("png", 1), sample("gif", 1)
	archive := archiveHolding(t, member)
	carve(t, archive, Options{}).wantValidated(archive)

	cut := len(padded(member, testBlock)) + 4*testBlock
	split := laidOut(0, testBlock, archive[:cut], other, archive[cut:])
	carve(t, split, Options{ContiguousOnly: true}).wantValidated(archive, other)
	carve(t, archive[:cut], Options{}).wantValidated(member)
}

func TestRangeMinSizeAndListOnly(t *testing.T) {
	a, b, c := sample("png", 1), sample("gif", 1), sample("png", 2)
	image := laidOut(0, testBlock, a, b, c)
	carve(t, image, Options{Range: core.Run{Offset: 1, Length: int64(len(a) + testBlock)}}).wantValidated(b)
	carve(t, image, Options{MinSize: int64(len(b) + 1)}).wantValidated(a, c)

	e := newEngine(t, image, Options{ListOnly: true})
	must(t, e.Run(t.Context()))
	readCase(t, e, image).wantValidated(a, b, c)
	if _, err := os.Stat(filepath.Join(e.options.Out, "VALIDATED")); err == nil {
		t.Error("files were written")
	}
}

func TestHolesOfASparseImageAreSkipped(t *testing.T) {
	const size, at = 32 << 30, 20<<30 + testBlock
	file := sample("jpeg", 1)
	options := withImage(t, nil, Options{})
	must(t, os.Chmod(options.Image, 0o600))
	image, err := os.OpenFile(options.Image, os.O_WRONLY, 0)
	must(t, err)
	_, err = image.WriteAt(file, at)
	must(t, errors.Join(err, image.Truncate(size), image.Close()))
	e, err := New(options)
	must(t, err)
	must(t, e.Run(t.Context()))
	if got, err := Inspect(options.Out); err != nil || len(got.Files) != 1 || got.Files[0].Runs[0] != (core.Run{Offset: at, Length: int64(len(file))}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

type panicking struct{}

func (panicking) Feed(core.Content) core.Verdict { panic("boom\x1b[2J") }
func (p panicking) Fork() core.Validator         { return p }

func TestAValidatorsPanicCostsOneCandidate(t *testing.T) {
	faulty := core.Format{
		Name: "faulty", Extensions: []string{"x"}, MaxSize: 1 << 20, Headers: []core.Signature{{Literal: "BOOM"}},
		NewValidator: func() core.Validator { return panicking{} },
	}
	file := sample("png", 1)
	var warnings []string
	carve(t, laidOut(0, testBlock, []byte("BOOM"), file), Options{
		Formats: append(formats.All(), faulty),
		OnEvent: func(event Event) {
			if event.Kind == EventWarning {
				warnings = append(warnings, event.Message)
			}
		},
	}).wantValidated(file)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "boom") || strings.Contains(warnings[0], "\x1b") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestAnInterruptedRunKeepsWhatItFound(t *testing.T) {
	file := sample("png", 1)
	image := slices.Concat(padded(file, testBlock), sample("gif", 1)[:2*testBlock], noise(1, 100*testBlock))
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	e := newEngine(t, image, Options{OnEvent: func(event Event) {
		if event.Kind == EventGrid {
			interrupt()
		}
	}})
	if err := e.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	result := readCase(t, e, image)
	result.wantValidated(file)
	if len(result.graded(core.Promising)) != 1 {
		t.Errorf("the candidate was lost: %+v", result.records)
	}
}
