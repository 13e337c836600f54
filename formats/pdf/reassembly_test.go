package pdf

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

const testBlock = 1024

func split(file []byte, cuts ...int) [][]byte { return formattest.Pieces(file, testBlock, cuts...) }

// carve lays out pieces with a block of noise after each.
func carve(t *testing.T, pieces ...[]byte) map[core.Grade][][]byte {
	t.Helper()
	var image []byte
	for i, piece := range pieces {
		image = slices.Concat(image, piece, noise(byte(i), testBlock))
	}
	return carvetest.Carve(t, image, Format(), testBlock)
}

func wantValidated(t *testing.T, got map[core.Grade][][]byte, want ...[]byte) {
	t.Helper()
	slices.SortFunc(want, bytes.Compare)
	slices.SortFunc(got[core.Validated], bytes.Compare)
	if !slices.EqualFunc(got[core.Validated], want, bytes.Equal) {
		t.Errorf("the %d VALIDATED files are not the %d that should be", len(got[core.Validated]), len(want))
	}
}

func TestEveryVariantInThreePiecesAmongItsLike(t *testing.T) {
	var pieces, files [][]byte
	for _, s := range slices.Concat(samples.Of("pdf", 4), samples.Of("pdf", 5)) {
		if s.Name != "password" && s.Name != "pictures" {
			p := split(s.Data, 2, len(s.Data)/testBlock-3)
			pieces = slices.Concat([][]byte{p[2]}, pieces, [][]byte{p[1], p[0]})
			files = append(files, s.Data)
		}
	}
	wantValidated(t, carve(t, pieces...), files...)
}

func TestEveryCutOfOneFile(t *testing.T) {
	file := sample("indirect lengths", 6)
	for cut := 1; cut <= (len(file)-1)/testBlock; cut++ {
		p := split(file, cut)
		wantValidated(t, carve(t, p[1], p[0]), file)
	}
}

// oneStream returns a file that is nearly all one Flate stream.
func oneStream(seed byte) []byte {
	data := noise(seed, 60000)
	for i := range data {
		data[i] = 'a' + data[i]%7
	}
	return document(streamOf("/Filter/FlateDecode", deflated(data)))
}

func TestARunWhollyInsideAStream(t *testing.T) {
	a, b := oneStream(1), oneStream(2)
	p, q := split(a, 5, 9), split(b, 3, 12)
	wantValidated(t, carve(t, p[1], q[0], q[1], slices.Concat(p[0], p[2]), q[2]), a, b)
}

func TestAMissingBlockIsNotFilledFromAnotherFile(t *testing.T) {
	p, q := split(sample("ordinary", 7), 9, 10), split(sample("ordinary", 8), 9, 20)
	got := carve(t, p[0], q[1], p[2], q[2])
	wantValidated(t, got)
	if len(got[core.Promising]) != 1 {
		t.Errorf("%d files are PROMISING", len(got[core.Promising]))
	}
}

func TestTwinsAreNotCrossed(t *testing.T) {
	font := streamOf("/Filter/FlateDecode", deflated(noise(1, 5000)))
	twin := func(word string) [][]byte {
		return split(document(streamOf("/Filter/FlateDecode", deflated([]byte(word))), font, "<</Title("+word+")>>"), 3)
	}
	a, b := twin("north"), twin("south")
	wantValidated(t, carve(t, a[1], a[0], b[1], b[0]))
	wantValidated(t, carve(t, a[0], b[0], b[1]))
}

func TestATwinsRunIsNotTakenWhenBothHaveLostOne(t *testing.T) {
	twin := func(word string) []byte {
		text := streamOf("/Filter/FlateDecode", deflated([]byte(word)))
		return document(text, text, streamOf("/Filter/FlateDecode", deflated(noise(1, 5000))), "<</Title("+word+")>>")
	}
	wantValidated(t, carve(t, split(twin("north"), 3)[0], split(twin("south"), 2)[1]))
}

func TestOneEqualLengthDoesNotTieTwoRuns(t *testing.T) {
	similar := func(seed byte) [][]byte {
		first := streamOf("/Filter/FlateDecode", deflated(noise(seed, 800)))
		return split(document(first, "["+strings.Repeat("500 ", 99)+"]", fmt.Sprint(seed)), 1)
	}
	wantValidated(t, carve(t, similar(1)[0], similar(2)[1]))
}

func TestAFileWithAPasswordIsWholeButInDoubt(t *testing.T) {
	file := sample("password", 9)
	p := split(file, 6)
	got := carvetest.Carve(t, slices.Concat(make([]byte, testBlock), p[1], p[0], make([]byte, testBlock)), Format(), testBlock)
	wantValidated(t, got)
	if len(got[core.Promising]) != 1 || !bytes.Equal(got[core.Promising][0], file) {
		t.Error("the file is not among the PROMISING")
	}
}
