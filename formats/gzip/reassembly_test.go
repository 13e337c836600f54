package gzip

import (
	"bytes"
	"compress/flate"
	stock "compress/gzip"
	"io"
	"os/exec"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

const testBlock = 4096

// blank also keeps a disk from starting with a file, which would pass for a compressed image.
var blank = make([]byte, testBlock)

func prose(t *testing.T, seed uint64) []byte {
	t.Helper()
	r, err := stock.NewReader(bytes.NewReader(samples.Of("gzip", seed)[0].Data))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// lumpy returns data that compresses a little, and has next to no matches.
func lumpy(seed byte, size int) []byte {
	data, other := formattest.Noise(seed, size), formattest.Noise(seed+100, size)
	for i := range data {
		data[i] = min(data[i], other[i])
	}
	return data
}

func pieces(file []byte, first, second int) (head, middle, tail []byte) {
	file = formattest.Padded(file, testBlock)
	return file[:first*testBlock], file[first*testBlock : second*testBlock], file[second*testBlock:]
}

func TestThreePiecesInAnyOrder(t *testing.T) {
	a, b := samples.Of("gzip", 1)[0].Data, samples.Of("gzip", 2)[0].Data
	a1, a2, a3 := pieces(a, 2, 5)
	b1, b2, b3 := pieces(b, 1, 2)
	formattest.WantCarved(t, Format(), slices.Concat(a3, b2, a1, b3, b1, a2, formattest.Noise(1, testBlock)), testBlock, a, b)
}

func TestEncodersInPieces(t *testing.T) {
	inputs := map[string][]byte{"prose": prose(t, 3), "few matches": lumpy(1, 150_000), "stored": formattest.Noise(2, 150_000)}
	for _, encoder := range [][]string{{"gzip", "-1"}, {"gzip", "-9"}, {"pigz", "-6"}} {
		for name, input := range inputs {
			t.Run(encoder[0]+encoder[1]+" "+name, func(t *testing.T) {
				command := exec.CommandContext(t.Context(), testenv.Tool(t, encoder[0], encoder[0]), encoder[1])
				command.Stdin = bytes.NewReader(input)
				file, err := command.Output()
				if err != nil {
					t.Fatal(err)
				}
				formattest.WantWhole(t, Format(), file, formattest.Noise(3, 600))
				head, middle, tail := pieces(file, 3, len(file)/testBlock-2)
				disk := slices.Concat(tail, head, formattest.Noise(4, 2*testBlock), middle)
				formattest.WantCarved(t, Format(), disk, testBlock, file)
			})
		}
	}
}

func TestTwoBreaksInOneStoredBlock(t *testing.T) {
	file := compress(stock.Header{}, flate.NoCompression, formattest.Noise(1, 100_000))
	head, middle, tail := pieces(file, 3, 6)
	formattest.WantCarved(t, Format(), slices.Concat(blank, head, tail, middle), testBlock, file)
}

// No check refutes the blocks after the loss, so they stay, and no join is made up.
func TestALostBlockLeavesTheTruePrefixAndWhatFollowsIt(t *testing.T) {
	head, _, tail := pieces(samples.Of("gzip", 1)[0].Data, 4, 5)
	got := carvetest.Carve(t, slices.Concat(blank, head, tail), Format(), testBlock)
	if len(got[core.Validated]) != 0 || len(got[core.Promising]) != 1 {
		t.Fatalf("%d files are validated, and %d promising", len(got[core.Validated]), len(got[core.Promising]))
	}
	if file := got[core.Promising][0]; len(file) < len(head) || !bytes.HasPrefix(slices.Concat(head, tail), file) {
		t.Errorf("it has %d bytes, and the true prefix has %d", len(file), len(head))
	}
}

func TestTwinsDoNotSwapHeaders(t *testing.T) {
	shared := prose(t, 1)
	monday := compress(stock.Header{Name: "mon"}, flate.DefaultCompression, slices.Concat(shared, prose(t, 2)))
	friday := compress(stock.Header{Name: "fri"}, flate.DefaultCompression, slices.Concat(shared, prose(t, 3)))
	m1, _, m2 := pieces(monday, 2, 2)
	f1, _, f2 := pieces(friday, 2, 2)
	formattest.WantCarved(t, Format(), slices.Concat(blank, m1, blank, f2, f1, blank, m2), testBlock)
}
