package reassembly_test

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
	"sherd/fixtures/seeded"
	"sherd/phases/internal/control"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

// withText adds a tEXt chunk before the end of a PNG.
func withText(file []byte, text string) []byte {
	const endChunk = 12
	body := append([]byte("tEXt"), text...)
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(text))), body...)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body))
	return slices.Insert(slices.Clone(file), len(file)-endChunk, chunk...)
}

func TestADecisionDoesNotSettleADispute(t *testing.T) {
	drawn := image.NewGray(image.Rect(0, 0, 160, 160))
	copy(drawn.Pix, seeded.Noise(3, len(drawn.Pix)))
	var encoded bytes.Buffer
	rig.Must(t, png.Encode(&encoded, drawn))
	one, other := withText(encoded.Bytes(), "Title\x00one"), withText(encoded.Bytes(), "Title\x00two")
	disk := rig.Disk(rig.Gapped(one, 3, 3), rig.Filler(2, 3), rig.Tail(other, 3), rig.Filler(3, 3))
	for _, action := range []control.Action{control.Accept, control.Reject} {
		for _, file := range [][]byte{one, other} {
			s := rig.StartSession(t, schedule.New, rig.WithImage(t, disk, rig.For()))
			c := s.Do(control.Command{Action: control.Queue}).Candidates[0]
			offset := int64(bytes.Index(disk, rig.Tail(file, 3)))
			s.Do(control.Command{Action: action, ID: c.ID, At: 3 * rig.Block, Offset: offset})
			<-s.Idle
			if got := s.Stop().Records; len(got) != 1 || got[0].Status != core.Promising {
				t.Errorf("%s: got %+v", action, got)
			}
		}
	}
}

// twoStartsOneEnd returns a finished contiguous-only case in which two candidates could take the block at offset 0.
func twoStartsOneEnd(t *testing.T) (options config.Options, candidates []candidate.Description) {
	file := rig.Seal(1, 7*rig.Block+500)
	start := rig.Head(file, 7)
	disk := rig.Disk(rig.Tail(file, 7), rig.Filler(1, 9), start, rig.Filler(2, 5), start, rig.Filler(3, 5))
	options = rig.WithImage(t, disk, rig.ContiguousFor(rig.SealedFormat()))
	s := rig.StartSession(t, schedule.New, options)
	candidates = s.Do(control.Command{Action: control.Queue}).Candidates
	s.Stop()
	options.ContiguousOnly = false
	return options, candidates
}

func TestABlockAcceptedTwiceGoesToOneFile(t *testing.T) {
	options, candidates := twoStartsOneEnd(t)
	options.Paused = true
	e := rig.Open(t, schedule.Resume, options)
	ended := make(chan error)
	go func() { ended <- e.Carve(t.Context()) }()
	for _, c := range candidates {
		_, err := e.Control.Do(t.Context(), control.Command{Action: control.Accept, ID: c.ID, At: 7 * rig.Block})
		rig.Must(t, err)
	}
	_, err := e.Control.Do(t.Context(), control.Command{Action: control.Continue})
	rig.Must(t, err)
	rig.Must(t, <-ended)
	if got := rig.ReadCase(t, e); len(got.Graded(core.Validated)) != 1 {
		t.Errorf("got %+v", got.Records)
	}
}

func TestASnapshotThatNoCheckpointKnewGoesWithItsFile(t *testing.T) {
	options, _ := twoStartsOneEnd(t)
	dir := filepath.Join(options.Out, "INPROGRESS", "sealed")
	rig.Must(t, os.MkdirAll(dir, 0o700))
	for _, name := range []string{"0000000040960-00000000.bin", "0000000090112-00000000.bin", "notes.txt"} {
		rig.Must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	validated := rig.Resume(t, options).Graded(core.Validated)
	left, err := os.ReadDir(dir)
	rig.Must(t, err)
	if len(validated) != 1 || len(left) != 2 {
		t.Errorf("%v is left beside %+v", left, validated)
	}
}
