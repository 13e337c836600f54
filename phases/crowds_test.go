package phases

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
)

func TestAHeaderInEverySectorIsReportedAndHidesNoFile(t *testing.T) {
	photo := sample("png", 1)
	crowded := bytes.Repeat(photo[:core.SectorSize], chunkSize/core.SectorSize)
	other := padded(sealed(noise(1, 2*shortFollow)), core.SectorSize)
	copy(crowded[chunkSize-len(other):], other)
	stubs := (chunkSize - len(other)) / core.SectorSize
	e := newEngine(t, slices.Concat(make([]byte, chunkSize), crowded, photo), Options{Formats: append(only("png"), sealedFormat())})
	must(t, e.Run(t.Context()))
	passed := e.Snapshot().PassedOver
	if want := (core.Run{Offset: chunkSize, Length: chunkSize}); passed.Headers != stubs || !slices.Equal(passed.Ranges, []core.Run{want}) {
		t.Errorf("passed over: %+v", passed)
	}
	report, err := os.ReadFile(filepath.Join(e.options.Out, "report.xml"))
	if sum := e.Snapshot().Sum(); err != nil || sum.Validated != 2 || sum.Promising != 0 || !strings.Contains(string(report), fmt.Sprintf(`passed_over headers="%d"`, stubs)) {
		t.Errorf("%+v, %v\n%s", sum, err, report)
	}
}

func TestHeadersThatAllReachFarAreNotAllFollowed(t *testing.T) {
	var fed int64
	greedy := core.Format{
		Name: "greedy", Extensions: []string{"x"}, MaxSize: 8 << 20, Headers: []core.Signature{{Literal: "MORE"}}, ContiguousOnly: true,
		NewValidator: func() core.Validator { return &insatiable{total: &fed} },
	}
	image := append(bytes.Repeat(padded([]byte("MORE"), testBlock), 200), make([]byte, 9<<20)...)
	got := carve(t, image, Options{Formats: []core.Format{greedy}, Workers: 1, ListOnly: true})
	if listed := len(got.records); fed > 4*mostWasted || listed == 0 || listed+got.final.PassedOver.Headers != 200 {
		t.Errorf("%d bytes fed, %d files listed, passed over %+v", fed, listed, got.final.PassedOver)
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
	e := newEngine(t, bytes.Repeat([]byte("\xff\xd9"), chunkSize), Options{Formats: only("jpeg")})
	must(t, e.Run(t.Context()))
	if len(e.found.footers) != 2*mostFooters {
		t.Errorf("%d footers are kept", len(e.found.footers))
	}
}

func TestLittleMemoryBoundsTheCandidatesAndSaysSo(t *testing.T) {
	stub := padded(sealed(noise(1, 9000))[:1024], 2048)
	options := Options{Formats: []core.Format{sealedFormat()}, Memory: leastMemory, ContiguousOnly: true, ListOnly: true}
	e := newEngine(t, bytes.Repeat(stub, options.mostCandidates()+5), options)
	must(t, e.Run(t.Context()))
	if len(e.candidates) != options.mostCandidates() || e.Snapshot().PassedOver.Headers != 5 {
		t.Errorf("%d candidates, passed over %+v", len(e.candidates), e.Snapshot().PassedOver)
	}
}

func TestABrokenBombIsListedAndNotSearched(t *testing.T) {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write(make([]byte, 2*bombAllowance))
	must(t, errors.Join(err, writer.Close()))
	bomb := packed.Bytes()
	got := carve(t, laidOut(0, testBlock, filler(1, 1), bomb[:len(bomb)-9], bomb), Options{Formats: only("gzip")})
	got.wantValidated(bomb)
	if len(got.records) != 2 || !strings.Contains(fmt.Sprint(got.records), "256-fold") || got.final.Trials > 0 {
		t.Errorf("%d trials for %+v", got.final.Trials, got.records)
	}
}

func TestSmallBombsShareAnAllowance(t *testing.T) {
	var place surveyPlace
	for _, step := range []struct {
		offset, expanded int64
		searched         bool
	}{
		{0, bombAllowance / 2, true}, {1 << 20, bombAllowance / 2, true}, {2 << 20, leastBomb, false},
		{2 * bombAllowance, bombAllowance, true}, {9 * bombAllowance, bombAllowance + 1, false},
	} {
		c := candidate{mark: mark{offset: step.offset}, standing: standing{Best: attempt{Bomb: step.expanded}}}
		place.rationBomb(&c)
		if (c.Abandoned == "") != step.searched {
			t.Errorf("%+v: %q", step, c.Abandoned)
		}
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
	image := bytes.Repeat(padded([]byte("BOMB"), chunkSize), count)
	got := carve(t, image, Options{Formats: []core.Format{format}, ListOnly: true})
	for _, record := range got.records {
		fed += record.Size
	}
	if len(got.records) != count || fed > int64(len(image))*5/4 {
		t.Errorf("%d files hold %d bytes of an image of %d", len(got.records), fed, len(image))
	}
}
