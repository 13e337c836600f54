package gzip

import (
	"bytes"
	"compress/flate"
	stock "compress/gzip"
	"io"
	"os/exec"
	"slices"
	"testing"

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

func pieces(file []byte, cuts ...int) [][]byte { return formattest.Pieces(file, testBlock, cuts...) }

func TestThreePiecesInAnyOrder(t *testing.T) {
	a, b := samples.Of("gzip", 1)[0].Data, samples.Of("gzip", 2)[0].Data
	p, q := pieces(a, 2, 5), pieces(b, 1, 2)
	disk := slices.Concat(p[2], q[1], p[0], q[2], q[0], p[1], formattest.Noise(1, testBlock))
	formattest.WantCarved(t, Format(), disk, testBlock, a, b)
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
				p := pieces(file, 3, len(file)/testBlock-2)
				disk := slices.Concat(p[2], p[0], formattest.Noise(4, 2*testBlock), p[1])
				formattest.WantCarved(t, Format(), disk, testBlock, file)
			})
		}
	}
}

func TestTwoBreaksInOneStoredBlock(t *testing.T) {
	file := compress(stock.Header{}, flate.NoCompression, formattest.Noise(1, 100_000))
	p := pieces(file, 3, 6)
	formattest.WantCarved(t, Format(), slices.Concat(blank, p[0], p[2], p[1]), testBlock, file)
}

// No check refutes the blocks after the loss, so they stay, and no join is made up.
func TestALostBlockLeavesTheTruePrefixAndWhatFollowsIt(t *testing.T) {
	p := pieces(samples.Of("gzip", 1)[0].Data, 4, 5)
	got := formattest.WantCarved(t, Format(), slices.Concat(blank, p[0], p[2]), testBlock)
	if len(got) != 1 || len(got[0]) < len(p[0]) || !bytes.HasPrefix(slices.Concat(p[0], p[2]), got[0]) {
		t.Errorf("the %d PROMISING files are not one that holds the true prefix", len(got))
	}
}

func TestARunAfterALoneFirstBlockIsKept(t *testing.T) {
	p := pieces(samples.Of("gzip", 1)[0].Data, 1, 3)
	got := formattest.WantCarved(t, Format(), slices.Concat(blank, p[1], formattest.Noise(1, testBlock), p[0]), testBlock)
	if len(got) != 1 || !bytes.HasPrefix(got[0], slices.Concat(p[0], p[1])) {
		t.Error("no PROMISING file holds both runs")
	}
}

func TestTwinsDoNotSwapHeaders(t *testing.T) {
	shared := prose(t, 1)
	monday := compress(stock.Header{Name: "mon"}, flate.DefaultCompression, slices.Concat(shared, prose(t, 2)))
	friday := compress(stock.Header{Name: "fri"}, flate.DefaultCompression, slices.Concat(shared, prose(t, 3)))
	m, f := pieces(monday, 2), pieces(friday, 2)
	formattest.WantCarved(t, Format(), slices.Concat(blank, m[0], blank, f[1], f[0], blank, m[1]), testBlock)
}
