package mp4

import (
	"bytes"
	"slices"
	"testing"

	"sherd/formats/internal/formattest"
)

const testBlock = 512

func cut(file []byte, blocks ...int) [][]byte { return formattest.Pieces(file, testBlock, blocks...) }

// scatter lays pieces on a disk with noise between them.
func scatter(pieces ...[]byte) (image []byte) {
	for i, piece := range pieces {
		image = slices.Concat(image, piece, formattest.Noise(byte(i), 3*testBlock))
	}
	return image
}

func wantValidated(t *testing.T, image []byte, files ...[]byte) {
	t.Helper()
	formattest.WantCarved(t, Format(), image, testBlock, files...)
}

func TestSimilarMoviesInThreePiecesComeApart(t *testing.T) {
	for _, name := range []string{"moov last", "moov first", "fragmented"} {
		t.Run(name, func(t *testing.T) {
			one, other := sample(1, name), sample(2, name)
			a, b := cut(one, 20, 61), cut(other, 20, 61)
			wantValidated(t, scatter(a[2], b[0], a[1], b[2], a[0], b[1]), one, other)
		})
	}
}

func TestBreakInsideTheTables(t *testing.T) {
	file := sample(1, "audio")
	p := cut(file, len(file)/testBlock-4)
	wantValidated(t, scatter(p[1], p[0]), file)
}

func TestPieceInsideOneSample(t *testing.T) {
	file := sample(1, "moov first")
	p := cut(file, 4, 6)
	wantValidated(t, scatter(p[1], slices.Concat(p[0], p[2])), file)
}

func TestHoleInAFreeBox(t *testing.T) {
	file := sample(1, "reserved room")
	end := (bytes.Index(file, []byte("mdat")) - 4) / testBlock
	p, blank := cut(file, 5, end), make([]byte, 100*testBlock)
	t.Run("left out", func(t *testing.T) { wantValidated(t, slices.Concat(p[0], p[2], blank), file) })
	t.Run("given to another file", func(t *testing.T) {
		wantValidated(t, slices.Concat(p[0], formattest.Noise(1, len(p[1])), p[2], blank), file)
	})
}

func TestLostPieceIsNotTakenFromASimilarMovie(t *testing.T) {
	for _, name := range []string{"moov last", "moov first"} {
		a, b := cut(sample(1, name), 30, 33), cut(sample(2, name), 30, 33)
		wantValidated(t, scatter(a[0], b[1], a[2], b[2]))
	}
}

func TestJoinThatNothingPinsDownIsPromising(t *testing.T) {
	const oneParameterSet, none = "\x01\x42\x00\x1e\xff\xe1", "\x01\x42\x00\x1e\xff\xe0"
	file := bytes.Replace(sample(1, "moov last"), []byte(oneParameterSet), []byte(none), 1)
	p := cut(file, 15)
	got := formattest.WantCarved(t, Format(), slices.Concat(p[1], make([]byte, testBlock), p[0]), testBlock)
	if len(got) != 1 || !bytes.Equal(got[0], file) {
		t.Errorf("the %d PROMISING files are not just the movie", len(got))
	}
}
