package phases

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"sherd/core"
)

// withText adds a tEXt chunk before the end of a PNG.
func withText(file []byte, text string) []byte {
	const endChunk = 12
	body := append([]byte("tEXt"), text...)
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(text))), body...)
	return slices.Concat(file[:len(file)-endChunk], binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body)), file[len(file)-endChunk:])
}

func TestADecisionDoesNotSettleADispute(t *testing.T) {
	picture := image.NewGray(image.Rect(0, 0, 160, 160))
	copy(picture.Pix, noise(3, len(picture.Pix)))
	var encoded bytes.Buffer
	must(t, png.Encode(&encoded, picture))
	one, other := withText(encoded.Bytes(), "Title\x00one"), withText(encoded.Bytes(), "Title\x00two")
	disk := laidOut(0, testBlock, blocks(one, 0, 3), filler(1, 3), blocks(one, 3, rest), filler(2, 3), blocks(other, 3, rest), filler(3, 3))
	for _, action := range []Action{Accept, Reject} {
		for _, file := range [][]byte{one, other} {
			s := startSession(t, withImage(t, disk, Options{BlockSize: testBlock}), New)
			c := s.do(Command{Action: Queue}).Candidates[0]
			s.do(Command{Action: action, ID: c.ID, At: 3 * testBlock, Offset: int64(bytes.Index(disk, file[3*testBlock:]))})
			<-s.idle
			if got := s.stop(disk).records; len(got) != 1 || got[0].Status != core.Promising {
				t.Errorf("%s: got %+v", action, got)
			}
		}
	}
}

// twoStartsOneEnd returns a finished contiguous-only case in which two candidates could take the block at offset 0.
func twoStartsOneEnd(t *testing.T) (disk []byte, options Options, candidates []Candidate) {
	file := sealed(noise(1, 7*testBlock+500))
	disk = laidOut(0, testBlock, blocks(file, 7, rest), filler(1, 9), blocks(file, 0, 7), filler(2, 5), blocks(file, 0, 7), filler(3, 5))
	options = withImage(t, disk, Options{Formats: []core.Format{sealedFormat()}, BlockSize: testBlock, ContiguousOnly: true})
	s := startSession(t, options, New)
	candidates = s.do(Command{Action: Queue}).Candidates
	s.stop(disk)
	options.ContiguousOnly = false
	return disk, options, candidates
}

func TestABlockAcceptedTwiceGoesToOneFile(t *testing.T) {
	disk, options, candidates := twoStartsOneEnd(t)
	options.Paused = true
	e, err := Resume(options)
	must(t, err)
	ended := make(chan error)
	go func() { ended <- e.Run(t.Context()) }()
	for _, c := range candidates {
		_, err := e.Do(t.Context(), Command{Action: Accept, ID: c.ID, At: 7 * testBlock})
		must(t, err)
	}
	_, err = e.Do(t.Context(), Command{Action: Continue})
	must(t, err)
	must(t, <-ended)
	if got := readCase(t, e, disk); len(got.graded(core.Validated)) != 1 {
		t.Errorf("got %+v", got.records)
	}
}

func TestASnapshotThatNoCheckpointKnewGoesWithItsFile(t *testing.T) {
	disk, options, _ := twoStartsOneEnd(t)
	dir := filepath.Join(options.Out, "INPROGRESS", "sealed")
	must(t, os.MkdirAll(dir, 0o700))
	for _, name := range []string{"0000000040960-00000000.bin", "0000000090112-00000000.bin", "notes.txt"} {
		must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	e, err := Resume(options)
	must(t, err)
	must(t, e.Run(t.Context()))
	left, err := os.ReadDir(dir)
	must(t, err)
	if validated := readCase(t, e, disk).graded(core.Validated); len(validated) != 1 || len(left) != 2 {
		t.Errorf("%v is left beside %+v", left, validated)
	}
}
