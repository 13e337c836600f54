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
	return slices.Concat(file[:len(file)-endChunk], binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body)), file[len(file)-endChunk:])
}

func TestADecisionDoesNotSettleADispute(t *testing.T) {
	drawn := image.NewGray(image.Rect(0, 0, 160, 160))
	copy(drawn.Pix, rig.Noise(3, len(drawn.Pix)))
	var encoded bytes.Buffer
	rig.Must(t, png.Encode(&encoded, drawn))
	one, other := withText(encoded.Bytes(), "Title\x00one"), withText(encoded.Bytes(), "Title\x00two")
	disk := rig.LaidOut(0, rig.Block, rig.Blocks(one, 0, 3), rig.Filler(1, 3), rig.Blocks(one, 3, rig.Rest), rig.Filler(2, 3), rig.Blocks(other, 3, rig.Rest), rig.Filler(3, 3))
	for _, action := range []control.Action{control.Accept, control.Reject} {
		for _, file := range [][]byte{one, other} {
			s := rig.StartSession(t, rig.WithImage(t, disk, config.Options{BlockSize: rig.Block}), schedule.New)
			c := s.Do(control.Command{Action: control.Queue}).Candidates[0]
			s.Do(control.Command{Action: action, ID: c.ID, At: 3 * rig.Block, Offset: int64(bytes.Index(disk, file[3*rig.Block:]))})
			<-s.Idle
			if got := s.Stop(disk).Records; len(got) != 1 || got[0].Status != core.Promising {
				t.Errorf("%s: got %+v", action, got)
			}
		}
	}
}

// twoStartsOneEnd returns a finished contiguous-only case in which two candidates could take the block at offset 0.
func twoStartsOneEnd(t *testing.T) (disk []byte, options config.Options, candidates []candidate.Description) {
	file := rig.Sealed(rig.Noise(1, 7*rig.Block+500))
	disk = rig.LaidOut(0, rig.Block, rig.Blocks(file, 7, rig.Rest), rig.Filler(1, 9), rig.Blocks(file, 0, 7), rig.Filler(2, 5), rig.Blocks(file, 0, 7), rig.Filler(3, 5))
	options = rig.WithImage(t, disk, config.Options{Formats: []core.Format{rig.SealedFormat()}, BlockSize: rig.Block, ContiguousOnly: true})
	s := rig.StartSession(t, options, schedule.New)
	candidates = s.Do(control.Command{Action: control.Queue}).Candidates
	s.Stop(disk)
	options.ContiguousOnly = false
	return disk, options, candidates
}

func TestABlockAcceptedTwiceGoesToOneFile(t *testing.T) {
	disk, options, candidates := twoStartsOneEnd(t)
	options.Paused = true
	e, err := schedule.Resume(options)
	rig.Must(t, err)
	ended := make(chan error)
	go func() { ended <- e.Carve(t.Context()) }()
	for _, c := range candidates {
		_, err := e.Control.Do(t.Context(), control.Command{Action: control.Accept, ID: c.ID, At: 7 * rig.Block})
		rig.Must(t, err)
	}
	_, err = e.Control.Do(t.Context(), control.Command{Action: control.Continue})
	rig.Must(t, err)
	rig.Must(t, <-ended)
	if got := rig.ReadCase(t, e, disk); len(got.Graded(core.Validated)) != 1 {
		t.Errorf("got %+v", got.Records)
	}
}

func TestASnapshotThatNoCheckpointKnewGoesWithItsFile(t *testing.T) {
	disk, options, _ := twoStartsOneEnd(t)
	dir := filepath.Join(options.Out, "INPROGRESS", "sealed")
	rig.Must(t, os.MkdirAll(dir, 0o700))
	for _, name := range []string{"0000000040960-00000000.bin", "0000000090112-00000000.bin", "notes.txt"} {
		rig.Must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	e, err := schedule.Resume(options)
	rig.Must(t, err)
	rig.Must(t, e.Carve(t.Context()))
	left, err := os.ReadDir(dir)
	rig.Must(t, err)
	if validated := rig.ReadCase(t, e, disk).Graded(core.Validated); len(validated) != 1 || len(left) != 2 {
		t.Errorf("%v is left beside %+v", left, validated)
	}
}
