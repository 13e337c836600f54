package phases

import (
	"bytes"
	"context"
	"errors"
	"image/jpeg"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"sherd/core"
	"sherd/fixtures/fragment"
	"sherd/fixtures/picture"
	"sherd/formats"
)

// blocks returns part of a file, by block numbers.
func blocks(file []byte, first, end int) []byte {
	return file[first*testBlock : min(end*testBlock, len(file))]
}

const rest = 1 << 20 // as an end for blocks

func filler(seed uint64, count int) []byte { return noise(1000+seed, count*testBlock) }

func TestFragmentedFilesComeOutAlikeWhateverTheWorkers(t *testing.T) {
	spec := fragment.Spec{Seed: 3, BlockSize: testBlock, RandomBlocks: 700, ZeroBlocks: 100}
	var files [][]byte
	for seed := range uint64(9) {
		file := fragment.File{Name: "file", Data: sample([]string{"png", "jpeg", "gif"}[seed%3], seed)}
		file.OutOfOrder = []fragment.Range{{First: 2, Last: 4}}
		if seed%2 == 0 {
			file.Gaps = []fragment.Range{{First: 6, Last: 8}}
		}
		spec.Files, files = append(spec.Files, file), append(files, file.Data)
	}
	var image bytes.Buffer
	_, err := fragment.Write(&image, spec)
	must(t, err)
	alone := carve(t, image.Bytes(), Options{Workers: 1})
	for _, record := range alone.wantValidated(files...) {
		if record.Phase != core.PhaseF1 || len(record.Joins) == 0 {
			t.Errorf("got %+v", record)
		}
	}
	if many := carve(t, image.Bytes(), Options{Workers: 7}); !reflect.DeepEqual(many.records, alone.records) {
		t.Error("the manifest depends on the number of workers")
	}
}

func TestF2PairsAHeaderWithAnUnusedFooter(t *testing.T) {
	file := sealed(noise(1, 250*testBlock))
	image := laidOut(0, testBlock, blocks(file, 0, 7), filler(1, 500), blocks(file, 7, rest))
	format := sealedFormat()
	if got := carve(t, image, Options{Formats: []core.Format{format}, BlockSize: testBlock}).wantValidated(file); got[0].Phase != core.PhaseF2 {
		t.Errorf("got %+v", got)
	}
	format.Footers = nil
	carve(t, image, Options{Formats: []core.Format{format}, BlockSize: testBlock}).wantValidated()
}

// waryOf is a validator that takes no file with a given start for promising until it is whole.
type waryOf struct {
	core.Validator
	start []byte
}

func (w waryOf) Fork() core.Validator { return waryOf{w.Validator.Fork(), w.start} }

func (w waryOf) Feed(content core.Content) core.Verdict {
	verdict := w.Validator.Feed(content)
	if bytes.Equal(content.Bytes(0, len(w.start)), w.start) {
		verdict.Promising = verdict.Status == core.Complete
	}
	return verdict
}

func TestF2TriesAHeaderThatWasNeverPromising(t *testing.T) {
	format := sealedFormat()
	format.Footers, format.NewValidator = nil, func() core.Validator { return waryOf{&sealValidator{}, nil} }
	file := sealed(noise(1, 2*testBlock))
	image := laidOut(0, testBlock, blocks(file, 0, 2), filler(1, 3), blocks(file, 2, rest))
	result := carve(t, image, Options{Formats: []core.Format{format}, BlockSize: testBlock})
	if got := result.wantValidated(file); got[0].Phase != core.PhaseF2 {
		t.Errorf("got %+v", got)
	}
}

func TestAFragmentedContainerIsRecoveredAroundItsMember(t *testing.T) {
	member := sample("png", 1)
	archive := archiveHolding(t, slices.Concat(member, noise(5, 4*testBlock)))
	// The break is in the member's own entry, so nothing confirms the container before the PNG is taken for a file.
	cut := len(padded(member, testBlock))/testBlock + 3
	image := laidOut(0, testBlock, blocks(archive, 0, cut), filler(1, 2), blocks(archive, cut, rest))
	carve(t, image, Options{BlockSize: testBlock}).wantValidated(archive, member)
}

func TestDuplicateAndBlankBlocksServeInsideAFile(t *testing.T) {
	photo := sample("jpeg", 1)
	twins := laidOut(0, testBlock,
		blocks(photo, 0, 3), filler(1, 200), blocks(photo, 3, rest), blocks(photo, 0, 5), filler(2, 200), blocks(photo, 5, rest))
	carve(t, twins, Options{BlockSize: testBlock}).wantValidated(photo, photo)

	sparse := sealed(slices.Concat(noise(1, testBlock), make([]byte, 3*testBlock), noise(2, 100)))
	image := laidOut(0, testBlock, blocks(sparse, 0, 3), filler(1, 2), blocks(sparse, 3, rest))
	carve(t, image, Options{Formats: []core.Format{sealedFormat()}, BlockSize: testBlock}).wantValidated(sparse)
}

func TestFinerCutsAreTriedWhenFewFilesSuggestTheGrid(t *testing.T) {
	file := sample("png", 1)
	const cut = 5*testBlock + 1536
	result := carve(t, slices.Concat(file[:cut], noise(1, 7*512), file[cut:]), Options{})
	result.wantValidated(file)
	if result.final.Grid.BlockSize != 512 {
		t.Errorf("the grid is %+v", result.final.Grid)
	}
}

func TestALostRunLeavesAPromisingPrefixAndTheRunEnds(t *testing.T) {
	for _, format := range []string{"png", "jpeg", "gif"} {
		file, other := sample(format, 1), sample(format, 2)
		image := laidOut(0, testBlock, blocks(file, 0, 3), filler(1, 2), blocks(file, 5, rest), blocks(other, 1, rest))
		result := carve(t, image, Options{BlockSize: testBlock})
		result.wantValidated()
		got := result.graded(core.Promising)
		if len(got) != 1 || !bytes.HasPrefix(result.content(got[0]), blocks(file, 0, 3)) || len(got[0].Doubts) == 0 {
			t.Errorf("%s: got %+v", format, got)
		}
	}
}

// brokenSeals is an image of sealed files of four blocks whose second halves are lost.
func brokenSeals(count int) (image []byte) {
	for i := range count {
		image = append(append(image, blocks(sealed(noise(uint64(i), 3*testBlock)), 0, 2)...), filler(uint64(i), 2)...)
	}
	return image
}

func TestAStrategysMovesAreCheckedAndFollowed(t *testing.T) {
	file := sealed(noise(1, 300*testBlock))
	image := laidOut(0, testBlock, blocks(file, 100, rest), filler(1, 5), blocks(file, 0, 100), filler(2, 300))
	formats := withStrategy(sealedFormat(), func(pool core.Pool, _ core.DeadEnd) core.Proposal {
		move := func(first core.Block) core.Move {
			return core.Move{Keep: 100 * testBlock, Runs: []core.Run{pool.Grid().Run(first, first+1)}, Odds: 30}
		}
		return core.Proposal{NoScan: true, Moves: []core.Move{{}, move(1 << 40), move(210), move(1), move(0)}}
	})
	if got := carve(t, image, Options{Formats: formats, BlockSize: testBlock}).wantValidated(file); got[0].Phase != core.PhaseF1 {
		t.Errorf("got %+v", got)
	}
}

func TestALimitInterruptsAStrategyAndIsNamedInTheManifest(t *testing.T) {
	formats := withStrategy(sealedFormat(), func(_ core.Pool, end core.DeadEnd) core.Proposal {
		for !end.Interrupted() {
			runtime.Gosched()
		}
		return core.Proposal{}
	})
	for reason, options := range map[string]Options{
		"budget of 20ms":         {Formats: formats, Budget: 20 * time.Millisecond},
		"was recovered for 20ms": {Formats: formats, IdleLimit: 20 * time.Millisecond},
	} {
		got := carve(t, brokenSeals(3), options).graded(core.Promising)
		if len(got) != 3 || !strings.Contains(strings.Join(got[2].Doubts, " "), reason) {
			t.Errorf("%s: got %+v", reason, got)
		}
	}
}

func TestAKilledOrPanickingCandidateSparesTheOthers(t *testing.T) {
	var e *Engine
	turns := map[int64]int{}
	formats := withStrategy(sealedFormat(), func(_ core.Pool, end core.DeadEnd) core.Proposal {
		header := end.Layout.Locate(0) / (4 * testBlock)
		turns[header] = end.Effort
		switch header {
		case 0:
			go func() { _, _ = e.Do(t.Context(), Command{Action: Kill, ID: e.published()[0].id.String()}) }()
			for !end.Interrupted() {
				runtime.Gosched()
			}
		case 1:
			panic("boom")
		}
		return core.Proposal{NoScan: true}
	})
	image := brokenSeals(3)
	e = newEngine(t, image, Options{Formats: formats, Workers: 1, BlockSize: testBlock})
	must(t, e.Run(t.Context()))
	got := readCase(t, e, image).graded(core.Promising)
	if turns[0] != 0 || turns[1] != 0 || turns[2] != core.MaxEffort {
		t.Errorf("the last efforts were %v", turns)
	}
	if len(got) != 3 || !slices.Contains(got[0].Doubts, "the operator ended its search") || !slices.Contains(got[1].Doubts, failedSearch) {
		t.Errorf("got %+v", got)
	}
}

func TestTheQueueServesPriorityThenEffortThenLeastService(t *testing.T) {
	format := sealedFormat()
	var want []*candidate
	for _, s := range []standing{{Priority: 1, Effort: 3, Service: 900}, {Service: 5}, {Service: 70}, {Effort: 1, Service: 1}, {Effort: 1, Service: 2}} {
		want = append(want, &candidate{standing: s})
	}
	var q queue
	for _, c := range append([]*candidate{{gone: true}}, want[3], want[2], want[4], want[0], want[1]) {
		c.format = &format
		q.add(c)
	}
	for _, round := range [][]*candidate{want[:1], want[1:3], want[3:], nil} {
		if got := q.takeRound(false); !slices.Equal(got, round) {
			t.Errorf("got %+v, want %+v", got, round)
		}
	}
}

func TestSearchesOverTheMemoryBoundAreForgottenAndStillSucceed(t *testing.T) {
	file := sample("jpeg", 1)
	image := laidOut(0, testBlock, blocks(file, 4, rest), filler(1, 300), blocks(file, 0, 4), filler(2, 5))
	var e *Engine
	e = newEngine(t, image, Options{BlockSize: testBlock, OnEvent: func(event Event) {
		if event.Kind == EventPhase && event.Phase == core.PhaseF1 && e.searchRoom < 0 {
			t.Errorf("parked searches hold %d bytes too many", -e.searchRoom)
		}
	}})
	e.searchRoom = 0
	must(t, e.Run(t.Context()))
	readCase(t, e, image).wantValidated(file)
}

// BenchmarkHundredThousandCandidates reports the heap with a full queue, and the time from an interrupt until the
// checkpoint is durable and results are being written.
func BenchmarkHundredThousandCandidates(b *testing.B) {
	var image []byte
	for i := range 100_000 {
		image = append(append(image, sealed(noise(uint64(i), 1400))[:1024]...), noise(uint64(i+1), 1536)...)
	}
	for b.Loop() {
		ctx, stop := context.WithCancel(b.Context())
		var memory runtime.MemStats
		var asked, stopped time.Time
		var e *Engine
		e = newEngine(b, image, Options{Formats: []core.Format{sealedFormat()}, ListOnly: true, OnEvent: func(event Event) {
			switch {
			case event.Kind == EventPhase && event.Phase == core.PhaseF1 && asked.IsZero() && e.queue.Len() > 0 && e.queue.heap[0].Effort > 0:
				runtime.GC()
				runtime.ReadMemStats(&memory)
				const intoTheRound = 200 * time.Millisecond
				asked = time.Now().Add(intoTheRound)
				time.AfterFunc(intoTheRound, stop)
			case event.Kind == EventFile && stopped.IsZero():
				stopped = time.Now()
			}
		}})
		if err := e.Run(ctx); !errors.Is(err, context.Canceled) {
			b.Fatal(err)
		}
		stop()
		b.ReportMetric(float64(int(memory.HeapAlloc)-cap(image))/(1<<20), "heap-MiB")
		b.ReportMetric(stopped.Sub(asked).Seconds()*1000, "stop-ms")
	}
}

func TestAFileOffTheGridTakesNothingFromItsContainer(t *testing.T) {
	var files [][]byte
	for seed := range uint64(sureOfGrid) {
		files = append(files, sealed(noise(seed, 100)))
	}
	// The thumbnail starts on a sector in the first block of the container's second piece.
	thumbnail := sample("gif", 1)
	container := sealed(slices.Concat(noise(99, 2*testBlock+512-8), thumbnail, noise(98, 2*testBlock)))
	image := laidOut(0, testBlock, append(slices.Clone(files), blocks(container, 0, 2), filler(1, 20), blocks(container, 2, rest))...)
	carve(t, image, Options{Formats: append(formats.All(), sealedFormat())}).wantValidated(append(files, container, thumbnail)...)
}

func TestAFirstPieceMayEndWithTheImage(t *testing.T) {
	photo := sample("jpeg", 1)
	image := laidOut(0, testBlock, filler(1, 64-len(padded(photo, testBlock))/testBlock), blocks(photo, 5, rest), blocks(photo, 0, 5))
	carve(t, image, Options{BlockSize: testBlock}).wantValidated(photo)
}

func TestASearchThatLosesBlocksToAnotherFileKeepsItsOwnJoins(t *testing.T) {
	photo := func(seed uint64) []byte {
		var file bytes.Buffer
		must(t, jpeg.Encode(&file, picture.Landscape(seed, 640, 480), &jpeg.Options{Quality: 95}))
		return file.Bytes()
	}
	// The overwritten picture strays into the other, which only F2 recovers.
	overwritten, other := photo(16), photo(17)
	formats := only("jpeg")
	plain, guide := formats[0].NewValidator, formats[0].NewGuide
	formats[0].NewValidator = func() core.Validator { return waryOf{plain(), other[:testBlock]} }
	formats[0].NewGuide = func() core.Validator { return waryOf{guide(), other[:testBlock]} }
	image := laidOut(0, testBlock, blocks(overwritten, 0, 8), filler(1, 3), blocks(overwritten, 8, 15), filler(2, 2),
		blocks(other, 0, 1), filler(3, 3), blocks(other, 1, rest))
	result := carve(t, image, Options{Formats: formats, BlockSize: testBlock})
	if got := result.wantValidated(other); got[0].Phase != core.PhaseF2 {
		t.Errorf("got %+v", got)
	}
	if got := result.graded(core.Promising); len(got) != 1 || len(got[0].Joins) == 0 || got[0].Joins[0].At != 8*testBlock {
		t.Errorf("got %+v", got)
	}
}

func TestTheClassifierOrdersTheSearchAndExcludesNothing(t *testing.T) {
	file := sealed(noise(1, 3*testBlock))
	text := bytes.Repeat([]byte("Plain text that is not part of the file. "), 100)[:testBlock]
	image := laidOut(0, testBlock, blocks(file, 0, 2), text, blocks(file, 2, rest))
	for _, off := range []bool{false, true} {
		format := sealedFormat()
		format.Classes = []core.Class{core.ClassText} // wrong on purpose
		e := newEngine(t, image, Options{Formats: []core.Format{format}, BlockSize: testBlock, NoClassifier: off})
		must(t, e.Run(t.Context()))
		readCase(t, e, image).wantValidated(file)
		pool := e.pools[&e.options.Formats[0]]
		if ofText, ofFile := pool.Grade(2), pool.Grade(3); off != (ofText == core.Certain) || off != (ofText == ofFile) || ofFile == core.Impossible {
			t.Errorf("off %v: text has confidence %d, and the file's noise %d", off, ofText, ofFile)
		}
		log, _ := os.ReadFile(filepath.Join(e.options.Out, "sherd.log"))
		if off == bytes.Contains(log, []byte("classifying")) {
			t.Errorf("off %v: the log is\n%s", off, log)
		}
	}
}

// undecoded doubts every whole file, as a format does for a codec that it does not know.
type undecoded struct {
	core.Validator
	stands bool
}

func (u undecoded) Fork() core.Validator { return undecoded{u.Validator.Fork(), u.stands} }

func (u undecoded) Feed(content core.Content) core.Verdict {
	verdict := u.Validator.Feed(content)
	if verdict.Status == core.Complete {
		verdict.Doubt, verdict.DoubtStands = "it was not decoded", u.stands
	}
	return verdict
}

func TestAWholeFileIsNotSearchedIfItsDoubtWouldStand(t *testing.T) {
	file := sealed(noise(1, 3*testBlock))
	for _, stands := range []bool{false, true} {
		format := sealedFormat()
		format.NewValidator = func() core.Validator { return undecoded{&sealValidator{}, stands} }
		result := carve(t, laidOut(0, testBlock, file, filler(1, 3)), Options{Formats: []core.Format{format}, BlockSize: testBlock})
		got := result.graded(core.Promising)
		if len(got) != 1 || !bytes.Equal(result.content(got[0]), file) || stands != (result.final.Trials == 0) {
			t.Errorf("stands %v: %d trials gave %+v", stands, result.final.Trials, got)
		}
	}
}
