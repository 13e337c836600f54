package pdf

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

const testBlock = 1024

func split(file []byte, cuts ...int) [][]byte { return formattest.Pieces(file, testBlock, cuts...) }

// scatter lays out pieces with a block of noise after each.
func scatter(pieces ...[]byte) (image []byte) {
	for i, piece := range pieces {
		image = slices.Concat(image, piece, noise(byte(i), testBlock))
	}
	return image
}

func wantValidated(t *testing.T, image []byte, want ...[]byte) (promising [][]byte) {
	t.Helper()
	return formattest.WantCarved(t, Format(), image, testBlock, want...)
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
	wantValidated(t, scatter(pieces...), files...)
}

func TestEveryCutOfOneFile(t *testing.T) {
	file := sample("indirect lengths", 6)
	for cut := 1; cut <= (len(file)-1)/testBlock; cut++ {
		p := split(file, cut)
		wantValidated(t, scatter(p[1], p[0]), file)
	}
}

// oneStream returns a file that is nearly all one Flate stream.
func oneStream(seed byte) []byte {
	data := noise(seed, 60000)
	for i := range data {
		data[i] = 'a' + data[i]%7
	}
	return document(flateStream(data))
}

func TestARunWhollyInsideAStream(t *testing.T) {
	a, b := oneStream(1), oneStream(2)
	p, q := split(a, 5, 9), split(b, 3, 12)
	wantValidated(t, scatter(p[1], q[0], q[1], slices.Concat(p[0], p[2]), q[2]), a, b)
}

func TestAMissingBlockIsNotFilledFromAnotherFile(t *testing.T) {
	p, q := split(sample("ordinary", 7), 9, 10), split(sample("ordinary", 8), 9, 20)
	if got := wantValidated(t, scatter(p[0], q[1], p[2], q[2])); len(got) != 1 {
		t.Errorf("%d files are PROMISING", len(got))
	}
}

func TestTwinsAreNotCrossed(t *testing.T) {
	font := flateStream(noise(1, 5000))
	twin := func(word string) [][]byte {
		return split(document(flateStream([]byte(word)), font, "<</Title("+word+")>>"), 3)
	}
	a, b := twin("north"), twin("south")
	wantValidated(t, scatter(a[1], a[0], b[1], b[0]))
	wantValidated(t, scatter(a[0], b[0], b[1]))
}

func TestATwinsRunIsNotTakenWhenBothHaveLostOne(t *testing.T) {
	twin := func(word string) []byte {
		text := flateStream([]byte(word))
		return document(text, text, flateStream(noise(1, 5000)), "<</Title("+word+")>>")
	}
	wantValidated(t, scatter(split(twin("north"), 3)[0], split(twin("south"), 2)[1]))
}

func TestOneEqualLengthDoesNotTieTwoRuns(t *testing.T) {
	similar := func(seed byte) [][]byte {
		first := flateStream(noise(seed, 800))
		return split(document(first, "["+strings.Repeat("500 ", 99)+"]", fmt.Sprint(seed)), 1)
	}
	wantValidated(t, scatter(similar(1)[0], similar(2)[1]))
}

func TestAFileWithAPasswordIsWholeButInDoubt(t *testing.T) {
	file := sample("password", 9)
	p := split(file, 6)
	got := wantValidated(t, slices.Concat(make([]byte, testBlock), p[1], p[0], make([]byte, testBlock)))
	if len(got) != 1 || !bytes.Equal(got[0], file) {
		t.Error("the file is not among the PROMISING")
	}
}
