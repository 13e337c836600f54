package reassembly_test

import (
	"bytes"
	"context"
	"errors"
	"image/jpeg"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"sherd/core"
	"sherd/fixtures/fragment"
	"sherd/fixtures/picture"
	"sherd/fixtures/seeded"
	"sherd/formats"
	"sherd/phases/internal/control"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
	"sherd/phases/internal/validate/signature"
)

func TestAWholeFileIsNotGivenUpForALaterSearchsPrefix(t *testing.T) {
	e := rig.Carve(t, seeded.Noise(1, 8*rig.Block), config.Options{})
	c := candidate.New(e.Image.Size(), signature.At(&e.Options.Formats[0], 0))
	c.Best = candidate.Attempt{Runs: []core.Run{{Length: 9000}}, Phase: core.PhaseF1, Doubts: []string{"weak"}}
	prefix := candidate.Attempt{Runs: []core.Run{{Length: rig.Block}}, Phase: core.PhaseF1}
	c.Best.Verdict.Status, prefix.Verdict.Status = core.Complete, core.Broken
	e.Reassembly.Adopt(c, prefix)
	if c.Best.Verdict.Status != core.Complete {
		t.Error("the prefix replaced a whole file whose blocks are free")
	}
	e.Found.Files.List = [][]core.Run{{{Offset: 2 * rig.Block, Length: 100}}}
	e.Reassembly.Adopt(c, prefix)
	if c.Best.Verdict.Status == core.Complete {
		t.Error("a whole file is kept although another has taken its blocks")
	}
}

func TestFragmentedFilesComeOutAlikeWhateverTheWorkers(t *testing.T) {
	spec := fragment.Spec{Seed: 3, BlockSize: rig.Block, RandomBlocks: 700, ZeroBlocks: 100}
	for seed := range uint64(9) {
		file := fragment.File{Name: "file", Data: rig.Sample([]string{"png", "jpeg", "gif"}[seed%3], seed)}
		file.OutOfOrder = []fragment.Range{{First: 2, Last: 4}}
		if seed%2 == 0 {
			file.Gaps = []fragment.Range{{First: 6, Last: 8}}
		}
		spec.Files = append(spec.Files, file)
	}
	image, files := rig.Fragmented(t, spec)
	alone := rig.Carve(t, image, config.Options{Workers: 1})
	for _, record := range alone.WantValidated(files...) {
		if record.Phase != core.PhaseF1 || len(record.Joins) == 0 {
			t.Errorf("got %+v", record)
		}
	}
	if many := rig.Carve(t, image, config.Options{Workers: 7}); !reflect.DeepEqual(many.Records, alone.Records) {
		t.Error("the manifest depends on the number of workers")
	}
}

func TestF2PairsAHeaderWithAnUnusedFooter(t *testing.T) {
	file := rig.Seal(1, 250*rig.Block)
	image := rig.Disk(rig.Gapped(file, 7, 500))
	format := rig.SealedFormat()
	if got := rig.Carve(t, image, rig.For(format)).WantValidated(file); got[0].Phase != core.PhaseF2 {
		t.Errorf("got %+v", got)
	}
	format.Footers = nil
	rig.Carve(t, image, rig.For(format)).WantValidated()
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
	format := rig.SealedFormat()
	format.Footers = nil
	format.NewValidator = func() core.Validator { return waryOf{&rig.SealValidator{}, nil} }
	file := rig.Seal(1, 2*rig.Block)
	image := rig.Disk(rig.Gapped(file, 2, 3))
	if got := rig.Carve(t, image, rig.For(format)).WantValidated(file); got[0].Phase != core.PhaseF2 {
		t.Errorf("got %+v", got)
	}
}

func TestAFragmentedContainerIsRecoveredAroundItsMember(t *testing.T) {
	member := rig.Sample("png", 1)
	archive := rig.ArchiveHolding(t, slices.Concat(member, seeded.Noise(5, 4*rig.Block)))
	// The break is in the member's own entry, so nothing confirms the container before the PNG is taken for a file.
	cut := len(rig.Padded(member, rig.Block))/rig.Block + 3
	image := rig.Disk(rig.Gapped(archive, cut, 2))
	rig.Carve(t, image, rig.For()).WantValidated(archive, member)
}

func TestDuplicateAndBlankBlocksServeInsideAFile(t *testing.T) {
	photo := rig.Sample("jpeg", 1)
	twins := rig.Disk(rig.Gapped(photo, 3, 200), rig.Head(photo, 5), rig.Filler(2, 200), rig.Tail(photo, 5))
	rig.Carve(t, twins, rig.For()).WantValidated(photo, photo)

	sparse := rig.Sealed(slices.Concat(seeded.Noise(1, rig.Block), make([]byte, 3*rig.Block), seeded.Noise(2, 100)))
	image := rig.Disk(rig.Gapped(sparse, 3, 2))
	rig.Carve(t, image, rig.For(rig.SealedFormat())).WantValidated(sparse)
}

func TestFinerCutsAreTriedWhenFewFilesSuggestTheGrid(t *testing.T) {
	file := rig.Sample("png", 1)
	const cut = 5*rig.Block + 1536
	result := rig.Carve(t, slices.Concat(file[:cut], seeded.Noise(1, 7*512), file[cut:]), config.Options{})
	result.WantValidated(file)
	if result.Final.Grid.BlockSize != 512 {
		t.Errorf("the grid is %+v", result.Final.Grid)
	}
}

func TestALostRunLeavesAPromisingPrefixAndTheRunEnds(t *testing.T) {
	for _, format := range []string{"png", "jpeg", "gif"} {
		file, other := rig.Sample(format, 1), rig.Sample(format, 2)
		image := rig.Disk(rig.Head(file, 3), rig.Filler(1, 2), rig.Tail(file, 5), rig.Tail(other, 1))
		result := rig.Carve(t, image, rig.For())
		result.WantValidated()
		if got := result.OnlyPromising(); !bytes.HasPrefix(result.Content(got), rig.Head(file, 3)) || len(got.Doubts) == 0 {
			t.Errorf("%s: got %+v", format, got)
		}
	}
}

func TestAStrategysMovesAreCheckedAndFollowed(t *testing.T) {
	file := rig.Seal(1, 300*rig.Block)
	image := rig.Disk(rig.Tail(file, 100), rig.Filler(1, 5), rig.Head(file, 100), rig.Filler(2, 300))
	formats := rig.WithStrategy(rig.SealedFormat(), func(pool core.Pool, _ core.DeadEnd) core.Proposal {
		move := func(first core.Block) core.Move {
			return core.Move{Keep: 100 * rig.Block, Runs: []core.Run{pool.Grid().Run(first, first+1)}, Odds: 30}
		}
		return core.Proposal{NoScan: true, Moves: []core.Move{{}, move(1 << 40), move(210), move(1), move(0)}}
	})
	if got := rig.Carve(t, image, rig.For(formats...)).WantValidated(file); got[0].Phase != core.PhaseF1 {
		t.Errorf("got %+v", got)
	}
}

func TestALimitInterruptsAStrategyAndIsNamedInTheManifest(t *testing.T) {
	formats := rig.WithStrategy(rig.SealedFormat(), func(_ core.Pool, end core.DeadEnd) core.Proposal {
		for !end.Interrupted() {
			runtime.Gosched()
		}
		return core.Proposal{}
	})
	for reason, options := range map[string]config.Options{
		"budget of 20ms":         {Formats: formats, Budget: 20 * time.Millisecond},
		"was recovered for 20ms": {Formats: formats, IdleLimit: 20 * time.Millisecond},
	} {
		got := rig.Carve(t, rig.BrokenSeals(3), options).Graded(core.Promising)
		if len(got) != 3 || !rig.HasDoubt(got[2], reason) {
			t.Errorf("%s: got %+v", reason, got)
		}
	}
}

func TestAKilledOrPanickingCandidateSparesTheOthers(t *testing.T) {
	var e *schedule.Run
	turns := map[int64]int{}
	formats := rig.WithStrategy(rig.SealedFormat(), func(_ core.Pool, end core.DeadEnd) core.Proposal {
		header := end.Layout.Locate(0) / (4 * rig.Block)
		turns[header] = end.Effort
		switch header {
		case 0:
			go func() {
				_, _ = e.Control.Do(t.Context(), control.Command{Action: control.Kill, ID: e.Monitor.Candidates()[0].ID})
			}()
			for !end.Interrupted() {
				runtime.Gosched()
			}
		case 1:
			panic("boom")
		}
		return core.Proposal{NoScan: true}
	})
	image := rig.BrokenSeals(3)
	e = rig.New(t, image, config.Options{Formats: formats, Workers: 1, BlockSize: rig.Block})
	got := rig.Finish(t, e).Graded(core.Promising)
	if turns[0] != 0 || turns[1] != 0 || turns[2] != core.MaxEffort {
		t.Errorf("the last efforts were %v", turns)
	}
	if len(got) != 3 || !rig.HasDoubt(got[0], "the operator ended its search") || !rig.HasDoubt(got[1], candidate.Panicked) {
		t.Errorf("got %+v", got)
	}
}

func TestSearchesOverTheMemoryBoundAreForgottenAndStillSucceed(t *testing.T) {
	file := rig.Sample("jpeg", 1)
	image := rig.Disk(rig.Tail(file, 4), rig.Filler(1, 300), rig.Head(file, 4), rig.Filler(2, 5))
	var e *schedule.Run
	e = rig.New(t, image, config.Options{BlockSize: rig.Block, OnEvent: func(event monitor.Event) {
		if event.Kind == monitor.EventPhase && event.Phase == core.PhaseF1 && e.Found.SearchRoom < 0 {
			t.Errorf("parked searches hold %d bytes too many", -e.Found.SearchRoom)
		}
	}})
	e.Found.SearchRoom = 0
	rig.Finish(t, e).WantValidated(file)
}

// BenchmarkHundredThousandCandidates reports the heap with a full queue, and the time from an interrupt until the
// checkpoint is durable and results are being written.
func BenchmarkHundredThousandCandidates(b *testing.B) {
	var image []byte
	for i := range 100_000 {
		image = append(append(image, rig.Seal(uint64(i), 1400)[:1024]...), seeded.Noise(uint64(i+1), 1536)...)
	}
	for b.Loop() {
		ctx, stop := context.WithCancel(b.Context())
		var memory runtime.MemStats
		var asked, stopped time.Time
		var e *schedule.Run
		onEvent := func(event monitor.Event) {
			round := event.Kind == monitor.EventPhase && event.Phase == core.PhaseF1
			switch {
			case round && asked.IsZero() && e.Reassembly.NextEffort() > 0:
				runtime.GC()
				runtime.ReadMemStats(&memory)
				const intoTheRound = 200 * time.Millisecond
				asked = time.Now().Add(intoTheRound)
				time.AfterFunc(intoTheRound, stop)
			case event.Kind == monitor.EventFile && stopped.IsZero():
				stopped = time.Now()
			}
		}
		e = rig.New(b, image, config.Options{Formats: []core.Format{rig.SealedFormat()}, ListOnly: true, OnEvent: onEvent})
		if err := e.Carve(ctx); !errors.Is(err, context.Canceled) {
			b.Fatal(err)
		}
		stop()
		b.ReportMetric(float64(int(memory.HeapAlloc)-cap(image))/(1<<20), "heap-MiB")
		b.ReportMetric(stopped.Sub(asked).Seconds()*1000, "stop-ms")
	}
}

func TestAFileOffTheGridTakesNothingFromItsContainer(t *testing.T) {
	var files [][]byte
	for seed := range uint64(grids.SureVoters) {
		files = append(files, rig.Seal(seed, 100))
	}
	// The thumbnail starts on a sector in the first block of the container's second piece.
	thumbnail := rig.Sample("gif", 1)
	container := rig.Sealed(slices.Concat(seeded.Noise(99, 2*rig.Block+512-8), thumbnail, seeded.Noise(98, 2*rig.Block)))
	image := rig.Disk(append(slices.Clone(files), rig.Gapped(container, 2, 20))...)
	result := rig.Carve(t, image, config.Options{Formats: append(formats.All(), rig.SealedFormat())})
	result.WantValidated(append(files, container, thumbnail)...)
}

func TestAFirstPieceMayEndWithTheImage(t *testing.T) {
	photo := rig.Sample("jpeg", 1)
	image := rig.Disk(rig.Filler(1, 64-len(rig.Padded(photo, rig.Block))/rig.Block), rig.Tail(photo, 5), rig.Head(photo, 5))
	rig.Carve(t, image, rig.For()).WantValidated(photo)
}

func TestASearchThatLosesBlocksToAnotherFileKeepsItsOwnJoins(t *testing.T) {
	photo := func(seed uint64) []byte {
		var file bytes.Buffer
		rig.Must(t, jpeg.Encode(&file, picture.Landscape(seed, 640, 480), &jpeg.Options{Quality: 95}))
		return file.Bytes()
	}
	// The overwritten picture strays into the other, which only F2 recovers.
	overwritten, other := photo(16), photo(17)
	formats := rig.Only("jpeg")
	plain, guide := formats[0].NewValidator, formats[0].NewGuide
	formats[0].NewValidator = func() core.Validator { return waryOf{plain(), other[:rig.Block]} }
	formats[0].NewGuide = func() core.Validator { return waryOf{guide(), other[:rig.Block]} }
	image := rig.Disk(rig.Head(overwritten, 8), rig.Filler(1, 3), rig.Blocks(overwritten, 8, 15), rig.Filler(2, 2),
		rig.Head(other, 1), rig.Filler(3, 3), rig.Tail(other, 1))
	result := rig.Carve(t, image, rig.For(formats...))
	if got := result.WantValidated(other); got[0].Phase != core.PhaseF2 {
		t.Errorf("got %+v", got)
	}
	if got := result.OnlyPromising(); len(got.Joins) == 0 || got.Joins[0].At != 8*rig.Block {
		t.Errorf("got %+v", got)
	}
}

func TestTheClassifierOrdersTheSearchAndExcludesNothing(t *testing.T) {
	file := rig.Seal(1, 3*rig.Block)
	text := bytes.Repeat([]byte("Plain text that is not part of the file. "), 100)[:rig.Block]
	image := rig.Disk(rig.Head(file, 2), text, rig.Tail(file, 2))
	for _, off := range []bool{false, true} {
		format := rig.SealedFormat()
		format.Classes = []core.Class{core.ClassText} // wrong on purpose
		e := rig.Carve(t, image, config.Options{Formats: []core.Format{format}, BlockSize: rig.Block, NoClassifier: off})
		e.WantValidated(file)
		gradeOf := e.Monitor.Tables.Load().Grades["sealed"]
		ofText, ofFile := gradeOf(2), gradeOf(3)
		if off != (ofText == core.Certain) || off != (ofText == ofFile) || ofFile == core.Impossible {
			t.Errorf("off %v: text has confidence %d, and the file's noise %d", off, ofText, ofFile)
		}
		if log := e.File("sherd.log"); off == bytes.Contains(log, []byte("classifying")) {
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
	file := rig.Seal(1, 3*rig.Block)
	for _, stands := range []bool{false, true} {
		format := rig.SealedFormat()
		format.NewValidator = func() core.Validator { return undecoded{&rig.SealValidator{}, stands} }
		result := rig.Carve(t, rig.Disk(file, rig.Filler(1, 3)), rig.For(format))
		if got := result.OnlyPromising(); !bytes.Equal(result.Content(got), file) || stands != (result.Final.Trials == 0) {
			t.Errorf("stands %v: %d trials gave %+v", stands, result.Final.Trials, got)
		}
	}
}
