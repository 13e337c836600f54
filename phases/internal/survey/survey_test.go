package survey_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/rig"
	"sherd/phases/internal/survey"
)

func TestAHeaderInEverySectorIsReportedAndHidesNoFile(t *testing.T) {
	photo := rig.Sample("png", 1)
	flood := bytes.Repeat(photo[:core.SectorSize], evidence.ChunkSize/core.SectorSize)
	other := rig.Padded(rig.Seal(1, 2*survey.ShortFollow), core.SectorSize)
	copy(flood[evidence.ChunkSize-len(other):], other)
	stubs := (evidence.ChunkSize - len(other)) / core.SectorSize
	image := slices.Concat(make([]byte, evidence.ChunkSize), flood, photo)
	e := rig.Carve(t, image, config.Options{Formats: append(rig.Only("png"), rig.SealedFormat())})
	passed := e.Final.PassedOver
	want := []core.Run{{Offset: evidence.ChunkSize, Length: evidence.ChunkSize}}
	if passed.Headers != stubs || !slices.Equal(passed.Ranges, want) {
		t.Errorf("passed over: %+v", passed)
	}
	sum, report := e.Final.Sum(), e.File("report.xml")
	if sum.Validated != 2 || sum.Promising != 0 || !bytes.Contains(report, fmt.Appendf(nil, `passed_over headers="%d"`, stubs)) {
		t.Errorf("%+v\n%s", sum, report)
	}
}

func TestHeadersThatAllReachFarAreNotAllFollowed(t *testing.T) {
	var fed int64
	greedy := rig.Toy("greedy", "MORE", func() core.Validator { return &insatiable{total: &fed} })
	greedy.MaxSize = 8 << 20
	greedy.ContiguousOnly = true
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
	*v.total += content.Len() - v.size
	v.size = content.Len()
	return core.Verdict{Promising: true, ValidatesTo: v.size}
}

func (v insatiable) Fork() core.Validator { return &v }

func TestAFloodOfFootersIsThinned(t *testing.T) {
	e := rig.Carve(t, bytes.Repeat([]byte("\xff\xd9"), evidence.ChunkSize), config.Options{Formats: rig.Only("jpeg")})
	if len(e.Found.Footers) != 2*survey.MostFooters {
		t.Errorf("%d footers are kept", len(e.Found.Footers))
	}
}

func TestLittleMemoryBoundsTheCandidatesAndSaysSo(t *testing.T) {
	stub := rig.Padded(rig.Seal(1, 9000)[:1024], 2048)
	options := config.Options{Formats: []core.Format{rig.SealedFormat()}, Memory: 128 << 20, ContiguousOnly: true, ListOnly: true}
	most := (&config.Config{Options: options}).MostCandidates()
	e := rig.Carve(t, bytes.Repeat(stub, most+5), options)
	if len(e.Found.Candidates) != most || e.Final.PassedOver.Headers != 5 {
		t.Errorf("%d candidates, passed over %+v", len(e.Found.Candidates), e.Final.PassedOver)
	}
}

func TestABrokenBombIsListedAndNotSearched(t *testing.T) {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write(make([]byte, 2*survey.BombAllowance))
	rig.Must(t, errors.Join(err, writer.Close()))
	bomb := packed.Bytes()
	got := rig.Carve(t, rig.Disk(rig.Filler(1, 1), bomb[:len(bomb)-9], bomb), config.Options{Formats: rig.Only("gzip")})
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
	format := rig.Toy("bomb", "BOMB", func() core.Validator { return &swelling{insatiable{total: new(int64)}} })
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
	twice := seeded.Noise(1, rig.Block)
	blank := make([]byte, 2*evidence.ChunkSize)
	image := slices.Concat(seeded.Noise(2, 512), twice, blank, twice, seeded.Noise(3, rig.Block), rig.Sample("png", 1))
	e := rig.Carve(t, image, config.Options{Workers: 1})
	second := core.Block(2 + 2*evidence.ChunkSize/rig.Block)
	for b := range e.Found.Blockmap.Grid().Blocks() {
		entry := e.Found.Blockmap.Entry(b)
		if entry.Zero != (b > 1 && b < second) || entry.Duplicate != (b >= 1 && b <= second) {
			t.Fatalf("block %d is %+v", b, entry)
		}
	}
}
