package survey_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/rig"
	"sherd/phases/internal/survey"
)

func TestAHeaderInEverySectorIsReportedAndHidesNoFile(t *testing.T) {
	photo := rig.Sample("png", 1)
	crowded := bytes.Repeat(photo[:core.SectorSize], evidence.ChunkSize/core.SectorSize)
	other := rig.Padded(rig.Sealed(rig.Noise(1, 2*survey.ShortFollow)), core.SectorSize)
	copy(crowded[evidence.ChunkSize-len(other):], other)
	stubs := (evidence.ChunkSize - len(other)) / core.SectorSize
	e := rig.New(t, slices.Concat(make([]byte, evidence.ChunkSize), crowded, photo), config.Options{Formats: append(rig.Only("png"), rig.SealedFormat())})
	rig.Must(t, e.Carve(t.Context()))
	passed := e.Monitor.Snapshot().PassedOver
	if want := (core.Run{Offset: evidence.ChunkSize, Length: evidence.ChunkSize}); passed.Headers != stubs || !slices.Equal(passed.Ranges, []core.Run{want}) {
		t.Errorf("passed over: %+v", passed)
	}
	report, err := os.ReadFile(filepath.Join(e.Options.Out, "report.xml"))
	if sum := e.Monitor.Snapshot().Sum(); err != nil || sum.Validated != 2 || sum.Promising != 0 || !strings.Contains(string(report), fmt.Sprintf(`passed_over headers="%d"`, stubs)) {
		t.Errorf("%+v, %v\n%s", sum, err, report)
	}
}

func TestHeadersThatAllReachFarAreNotAllFollowed(t *testing.T) {
	var fed int64
	greedy := core.Format{
		Name: "greedy", Extensions: []string{"x"}, MaxSize: 8 << 20, Headers: []core.Signature{{Literal: "MORE"}}, ContiguousOnly: true,
		NewValidator: func() core.Validator { return &insatiable{total: &fed} },
	}
	image := append(bytes.Repeat(rig.Padded([]byte("MORE"), rig.Block), 200), make([]byte, 9<<20)...)
	got := rig.Carve(t, image, config.Options{Formats: []core.Format{greedy}, Workers: 1, ListOnly: true})
	if listed := len(got.Records); fed > 4*survey.MostWasted || listed == 0 || listed+got.Final.PassedOver.Headers != 200 {
		t.Errorf("%d bytes fed, %d files listed, passed over %+v", fed, listed, got.Final.PassedOver)
	}
}

// insatiable counts what it is fed, and always wants more.
type insatiable struct {
	total *int64
	size  int64
}

func (v *insatiable) Feed(content core.Content) core.Verdict {
	*v.total, v.size = *v.total+content.Len()-v.size, content.Len()
	return core.Verdict{Promising: true, ValidatesTo: v.size}
}

func (v insatiable) Fork() core.Validator { return &v }

func TestAFloodOfFootersIsThinned(t *testing.T) {
	e := rig.New(t, bytes.Repeat([]byte("\xff\xd9"), evidence.ChunkSize), config.Options{Formats: rig.Only("jpeg")})
	rig.Must(t, e.Carve(t.Context()))
	if len(e.Found.Footers) != 2*survey.MostFooters {
		t.Errorf("%d footers are kept", len(e.Found.Footers))
	}
}

func TestLittleMemoryBoundsTheCandidatesAndSaysSo(t *testing.T) {
	stub := rig.Padded(rig.Sealed(rig.Noise(1, 9000))[:1024], 2048)
	options := config.Options{Formats: []core.Format{rig.SealedFormat()}, Memory: 128 << 20, ContiguousOnly: true, ListOnly: true}
	most := (&config.Config{Options: options}).MostCandidates()
	e := rig.New(t, bytes.Repeat(stub, most+5), options)
	rig.Must(t, e.Carve(t.Context()))
	if len(e.Found.Candidates) != most || e.Monitor.Snapshot().PassedOver.Headers != 5 {
		t.Errorf("%d candidates, passed over %+v", len(e.Found.Candidates), e.Monitor.Snapshot().PassedOver)
	}
}

func TestABrokenBombIsListedAndNotSearched(t *testing.T) {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write(make([]byte, 2*survey.BombAllowance))
	rig.Must(t, errors.Join(err, writer.Close()))
	bomb := packed.Bytes()
	got := rig.Carve(t, rig.LaidOut(0, rig.Block, rig.Filler(1, 1), bomb[:len(bomb)-9], bomb), config.Options{Formats: rig.Only("gzip")})
	got.WantValidated(bomb)
	if len(got.Records) != 2 || !strings.Contains(fmt.Sprint(got.Records), "256-fold") || got.Final.Trials > 0 {
		t.Errorf("%d trials for %+v", got.Final.Trials, got.Records)
	}
}

// swelling reaches the end of the image, and claims to expand a thousandfold.
type swelling struct{ insatiable }

func (v *swelling) Expanded() int64 { return 1000 * v.size }

func TestBombsThatRunThroughEachOtherAreFollowedOnce(t *testing.T) {
	const count = 8
	var fed int64
	format := core.Format{
		Name: "bomb", Extensions: []string{"x"}, MaxSize: 1 << 30, Headers: []core.Signature{{Literal: "BOMB"}},
		NewValidator: func() core.Validator { return &swelling{insatiable{total: new(int64)}} },
	}
	image := bytes.Repeat(rig.Padded([]byte("BOMB"), evidence.ChunkSize), count)
	got := rig.Carve(t, image, config.Options{Formats: []core.Format{format}, ListOnly: true})
	for _, record := range got.Records {
		fed += record.Size
	}
	if len(got.Records) != count || fed > int64(len(image))*5/4 {
		t.Errorf("%d files hold %d bytes of an image of %d", len(got.Records), fed, len(image))
	}
}

func TestBlankAndDuplicateBlocksAreMarkedOnTheFinalGrid(t *testing.T) {
	// The first chunks are hashed before any file has shown that the grid is shifted.
	twice := rig.Noise(1, rig.Block)
	image := slices.Concat(rig.Noise(2, 512), twice, make([]byte, 2*evidence.ChunkSize), twice, rig.Noise(3, rig.Block), rig.Sample("png", 1))
	e := rig.New(t, image, config.Options{Workers: 1})
	rig.Must(t, e.Carve(t.Context()))
	second := core.Block(2 + 2*evidence.ChunkSize/rig.Block)
	for b := range e.Found.Blockmap.Grid().Blocks() {
		entry := e.Found.Blockmap.Entry(b)
		if entry.Zero != (b > 1 && b < second) || entry.Duplicate != (b >= 1 && b <= second) {
			t.Fatalf("block %d is %+v", b, entry)
		}
	}
}
