package promising_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/formats"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

// ruin is an image on which a file of every format has lost a run, among small files that are whole.
type ruin struct {
	image []byte
	// originals holds the ruined files, by the offsets of their headers.
	originals map[int64][]byte
}

// newRuin is given a file and a sibling of each format.
func newRuin(seed uint64, pairs [][2][]byte) ruin {
	random := rand.New(rand.NewPCG(seed, 0))
	r := ruin{originals: map[int64][]byte{}}
	for i, pair := range pairs {
		file, sibling := pair[0], pair[1]
		count := min(len(file), len(sibling)) / rig.Block
		if count < 4 {
			continue
		}
		lost := 2 + random.IntN(count-3)
		head := rig.Head(file, lost)
		if random.IntN(3) == 0 { // a true join can be made before the loss
			head = slices.Concat(rig.Head(file, lost-1), rig.Filler(uint64(i), 1), rig.Blocks(file, lost-1, lost))
		}
		filler, small := rig.Filler(uint64(i)+50, 1), rig.Seal(uint64(i), 900)
		inPlace := [][]byte{filler, make([]byte, rig.Block), rig.Blocks(sibling, lost, lost+1), small, nil}[random.IntN(5)]
		r.originals[int64(len(r.image))] = file
		r.image = append(r.image, rig.Disk(head, inPlace, rig.Tail(file, lost+1), rig.Seal(uint64(i)+50, 700))...)
	}
	return r
}

// trueBlocks counts, for each original, the blocks of it with which its recovered file starts.
func (r ruin) trueBlocks(o rig.Outcome) map[int64]int {
	counts := map[int64]int{}
	for _, record := range o.Records {
		start, content := record.Runs[0].Offset, o.Content(record)
		original := r.originals[start]
		most := min(len(content), len(original)) / rig.Block
		for n := 1; n <= most && bytes.Equal(rig.Blocks(content, n-1, n), rig.Blocks(original, n-1, n)); n++ {
			counts[start] = n
		}
	}
	return counts
}

// check requires that no file has less than without reassembly, or a byte of one of the small files.
func (r ruin) check(o rig.Outcome, when string, contiguous map[int64]int) {
	o.Helper()
	kept := r.trueBlocks(o)
	for start, want := range contiguous {
		if kept[start] < want {
			o.Errorf("%s: the file at %d has %d true blocks, and %d without reassembly", when, start, kept[start], want)
		}
	}
	for _, record := range o.Graded(core.Promising) {
		if bytes.Contains(o.Content(record), []byte(rig.SealFooter)) {
			o.Errorf("%s: %+v holds another file", when, record)
		}
	}
}

// stopAfter runs an engine through so many rounds of searches, and interrupts it.
func stopAfter(t *testing.T, rounds int, options config.Options, open rig.Opener, atStop func(*schedule.Run)) rig.Outcome {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var e *schedule.Run
	options.OnEvent = func(event monitor.Event) {
		if event.Kind != monitor.EventPhase || event.Phase != core.PhaseF1 {
			return
		}
		rounds--
		if rounds < 0 {
			atStop(e)
			stop()
		}
	}
	e = rig.Open(t, open, options)
	if err := e.Carve(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("the run was not stopped: %v", err)
	}
	return rig.ReadCase(t, e)
}

func TestMoreWorkNeverMakesAFileWorse(t *testing.T) {
	// The first release's checkpoints keep only a search's attempt.
	asReleased := func(e *schedule.Run) {
		for _, c := range e.Found.Candidates {
			c.Contiguous = nil
		}
	}
	var pairs [][2][]byte
	for _, format := range formats.All() {
		pairs = append(pairs, [2][]byte{rig.Sample(format.Name, 1), rig.Sample(format.Name, 2)})
	}
	for seed := uint64(1); seed <= 5; seed++ {
		r := newRuin(seed, pairs)
		options := config.Options{Formats: append(formats.All(), rig.SealedFormat()), BlockSize: rig.Block, NoClassifier: true}
		options.ContiguousOnly = true
		plain := rig.Carve(t, r.image, options)
		contiguous := r.trueBlocks(plain)
		if len(contiguous) < len(r.originals)/2 {
			t.Fatalf("only %d of %d files are found", len(contiguous), len(r.originals))
		}
		r.check(plain, fmt.Sprintf("seed %d, without reassembly", seed), nil)

		options.ContiguousOnly = false
		options = rig.WithImage(t, r.image, options)
		asItIs := func(*schedule.Run) {}
		r.check(stopAfter(t, 1, options, schedule.New, asItIs), fmt.Sprintf("seed %d, stopped", seed), contiguous)
		r.check(stopAfter(t, 1, options, schedule.Resume, asItIs), fmt.Sprintf("seed %d, resumed", seed), contiguous)
		r.check(stopAfter(t, 0, options, schedule.Resume, asReleased), fmt.Sprintf("seed %d, as released", seed), contiguous)
	}
}

// alarmist is a guide for sealed files that takes all from the third block on for foreign.
type alarmist struct{ rig.SealValidator }

func (a alarmist) Fork() core.Validator { return &a }

func (a *alarmist) Feed(content core.Content) core.Verdict {
	verdict := a.SealValidator.Feed(content)
	size := float64(content.Len() / rig.Block)
	verdict.Score = 20 * min(size, 4-size)
	return verdict
}

func TestAGuidesFalseAlarmCostsNoTrueByte(t *testing.T) {
	format := rig.SealedFormat()
	format.NewGuide = func() core.Validator { return &alarmist{} }
	survivor := rig.Head(rig.Seal(1, 12*rig.Block), 10)
	result := rig.Carve(t, slices.Concat(survivor, rig.Filler(1, 4)), rig.For(format))
	got := result.OnlyPromising()
	if !bytes.HasPrefix(result.Content(got), survivor) || !rig.HasDoubt(got, "foreign data may start at byte 8192") {
		t.Errorf("got %+v", got)
	}
}

// crackedSlab is a slab that calls all but its last block confirmed, though it looks at none of it, and breaks there.
type crackedSlab struct{}

func (s crackedSlab) Fork() core.Validator { return s }

func (crackedSlab) Feed(content core.Content) core.Verdict {
	verdict := rig.SlabFormat().NewValidator().Feed(content)
	if verdict.Status == core.Complete {
		verdict.Status, verdict.Evidence, verdict.Reason = core.Broken, "", "cracked"
		verdict.Confirmed = rig.SlabSize - rig.Block
	}
	return verdict
}

func TestAPromisingFileEndsWhereAnotherBegins(t *testing.T) {
	cracked := rig.SlabFormat()
	cracked.NewValidator = func() core.Validator { return crackedSlab{} }
	whole, broken := rig.Sample("png", 1), rig.Head(rig.Sample("png", 1), 2)
	for name, c := range map[string]struct {
		format   core.Format
		intruder []byte
	}{
		"whole, around a validated file":     {rig.SlabFormat(), whole},
		"whole, around a promising file":     {rig.SlabFormat(), broken},
		"confirmed, around a validated file": {cracked, whole},
	} {
		image := rig.SlabFile(1)
		copy(image[3*rig.Block:], c.intruder)
		records := rig.Carve(t, image, rig.ContiguousFor(append(rig.Only("png"), c.format)...)).Records
		got := records[slices.IndexFunc(records, func(r core.Record) bool { return r.Type == "slab" })]
		if len(records) != 2 || got.Size != 3*rig.Block || got.Evidence != "" ||
			!rig.HasDoubt(got, "another file; the first 0 bytes are confirmed") {
			t.Errorf("%s: got %+v", name, records)
		}
	}
}

func TestAPromisingFileKeepsWhatItEmbeds(t *testing.T) {
	member := rig.Sample("png", 1)
	survivor := rig.Head(rig.ArchiveHolding(t, member), len(member)/rig.Block+4)
	result := rig.Carve(t, survivor, rig.ContiguousFor())
	result.WantValidated(member)
	if got := result.OnlyPromising(); !bytes.Equal(result.Content(got), survivor) {
		t.Errorf("got %+v", got)
	}
}

func TestAnIncompleteFileIsConfirmedOnlyToItsFirstUnsureJoin(t *testing.T) {
	// Checksums follow the join in the one, and in the other only frames, which any lookalike has too.
	for format, unsure := range map[string]bool{"ogg": false, "mp3": true} {
		file := rig.Sample(format, 1)
		survivor := rig.Head(file, len(file)/rig.Block-1)
		image := slices.Concat(rig.Gapped(survivor, 2, 3), rig.Filler(2, 3))
		result := rig.Carve(t, image, rig.For(rig.Only(format)...))
		got := result.Records[slices.IndexFunc(result.Records, func(r core.Record) bool { return r.Runs[0].Offset == 0 })]
		if !bytes.HasPrefix(result.Content(got), survivor) || rig.HasDoubt(got, "the join at byte 8192 ") != unsure ||
			rig.HasDoubt(got, "the first 8192 bytes are confirmed") != unsure {
			t.Errorf("%s: got %+v", format, got)
		}
	}
}

// thumbnailed returns a file that starts on a sector of another's first block, as a thumbnail may, and is whole first.
func thumbnailed() (inner, outer []byte) {
	const sealHead = len(rig.SealHeader) + 4
	inner = rig.Seal(1, rig.Block)
	return inner, rig.Sealed(slices.Concat(seeded.Noise(2, core.SectorSize-sealHead), inner, seeded.Noise(3, 2*rig.Block)))
}

func TestAFileInsideOneOfItsKindTakesNothingFromIt(t *testing.T) {
	_, outer := thumbnailed()
	image := rig.Disk(rig.Gapped(outer, 1, 2))
	formats := rig.WithStrategy(rig.SealedFormat(), func(pool core.Pool, end core.DeadEnd) core.Proposal {
		start := end.Layout.Locate(0)
		if start == 0 && end.Effort < 2 {
			return core.Proposal{NoScan: true, NoNearby: true}
		}
		return core.Proposal{Moves: []core.Move{{Keep: rig.Block - start, Runs: []core.Run{pool.Grid().Run(3, 4)}, Odds: 30}}}
	})
	result := rig.Carve(t, image, config.Options{Formats: formats, BlockSize: rig.Block, Offset: new(int64)})
	result.WantValidated(outer)
	if len(result.Records) != 1 {
		t.Errorf("got %+v", result.Records)
	}
}

func TestAReassembledThumbnailDoesNotShortenItsBrokenHost(t *testing.T) {
	inner, outer := thumbnailed()
	image := rig.Disk(rig.Head(outer, 1), rig.Filler(1, 2), rig.Blocks(outer, 1, 2), rig.Filler(2, 2))
	options := rig.For(rig.SealedFormat())
	options.Offset = new(int64)
	result := rig.Carve(t, image, options)
	result.WantValidated(inner)
	if got := result.OnlyPromising(); !bytes.HasPrefix(result.Content(got), rig.Head(outer, 1)) {
		t.Errorf("got %+v", got)
	}
}
