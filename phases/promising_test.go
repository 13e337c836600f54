package phases

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats"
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
		count := min(len(file), len(sibling)) / testBlock
		if count < 4 {
			continue
		}
		lost := 2 + random.IntN(count-3)
		head := blocks(file, 0, lost)
		if random.IntN(3) == 0 { // a true join can be made before the loss
			head = slices.Concat(blocks(file, 0, lost-1), filler(uint64(i), 1), blocks(file, lost-1, lost))
		}
		inPlace := [][]byte{
			filler(uint64(i)+50, 1), make([]byte, testBlock), blocks(sibling, lost, lost+1), sealed(noise(uint64(i), 900)), nil,
		}
		r.originals[int64(len(r.image))] = file
		r.image = append(r.image, laidOut(0, testBlock,
			head, inPlace[random.IntN(len(inPlace))], blocks(file, lost+1, rest), sealed(noise(uint64(i)+50, 700)))...)
	}
	return r
}

// trueBlocks counts, for each original, the blocks of it with which its recovered file starts.
func (r ruin) trueBlocks(o outcome) map[int64]int {
	counts := map[int64]int{}
	for _, record := range o.records {
		start, content := record.Runs[0].Offset, o.content(record)
		original := r.originals[start]
		most := min(len(content), len(original)) / testBlock
		for n := 1; n <= most && bytes.Equal(blocks(content, n-1, n), blocks(original, n-1, n)); n++ {
			counts[start] = n
		}
	}
	return counts
}

// check requires that no file has less than without reassembly, or a byte of one of the small files.
func (r ruin) check(o outcome, when string, contiguous map[int64]int) {
	o.Helper()
	kept := r.trueBlocks(o)
	for start, want := range contiguous {
		if kept[start] < want {
			o.Errorf("%s: the file at %d has %d true blocks, and %d without reassembly", when, start, kept[start], want)
		}
	}
	for _, record := range o.graded(core.Promising) {
		if bytes.Contains(o.content(record), []byte(sealFooter)) {
			o.Errorf("%s: %+v holds another file", when, record)
		}
	}
}

// stopAfter runs an engine through so many rounds of searches, and interrupts it.
func stopAfter(t *testing.T, rounds int, options Options, open func(Options) (*Engine, error), atStop func(*Engine)) *Engine {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var e *Engine
	options.OnEvent = func(event Event) {
		if event.Kind != EventPhase || event.Phase != core.PhaseF1 {
			return
		}
		rounds--
		if rounds < 0 {
			atStop(e)
			stop()
		}
	}
	e, err := open(options)
	must(t, err)
	if err := e.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("the run was not stopped: %v", err)
	}
	return e
}

func TestMoreWorkNeverMakesAFileWorse(t *testing.T) {
	// The first release's checkpoints keep only a search's attempt.
	asReleased := func(e *Engine) {
		for _, c := range e.candidates {
			c.Contiguous = nil
		}
	}
	var pairs [][2][]byte
	for _, format := range formats.All() {
		pairs = append(pairs, [2][]byte{sample(format.Name, 1), sample(format.Name, 2)})
	}
	for seed := uint64(1); seed <= 5; seed++ {
		r := newRuin(seed, pairs)
		options := Options{Formats: append(formats.All(), sealedFormat()), BlockSize: testBlock, NoClassifier: true}
		options.ContiguousOnly = true
		plain := carve(t, r.image, options)
		contiguous := r.trueBlocks(plain)
		if len(contiguous) < len(r.originals)/2 {
			t.Fatalf("only %d of %d files are found", len(contiguous), len(r.originals))
		}
		r.check(plain, fmt.Sprintf("seed %d, without reassembly", seed), nil)

		options.ContiguousOnly = false
		options = withImage(t, r.image, options)
		e := stopAfter(t, 1, options, New, func(*Engine) {})
		r.check(readCase(t, e, r.image), fmt.Sprintf("seed %d, stopped", seed), contiguous)
		e = stopAfter(t, 1, options, Resume, func(*Engine) {})
		r.check(readCase(t, e, r.image), fmt.Sprintf("seed %d, resumed", seed), contiguous)
		e = stopAfter(t, 0, options, Resume, asReleased)
		r.check(readCase(t, e, r.image), fmt.Sprintf("seed %d, from an old checkpoint", seed), contiguous)
	}
}

// alarmist is a guide for sealed files that takes all from the third block on for foreign.
type alarmist struct{ sealValidator }

func (a *alarmist) Fork() core.Validator {
	fork := *a
	return &fork
}

func (a *alarmist) Feed(content core.Content) core.Verdict {
	verdict := a.sealValidator.Feed(content)
	size := float64(content.Len() / testBlock)
	verdict.Score = 20 * min(size, 4-size)
	return verdict
}

func onlyPromising(o outcome) core.Record {
	o.Helper()
	records := o.graded(core.Promising)
	if len(records) != 1 {
		o.Fatalf("PROMISING: %+v", records)
	}
	return records[0]
}

func hasDoubt(record core.Record, words string) bool {
	return strings.Contains(strings.Join(record.Doubts, "\n"), words)
}

func TestAGuidesFalseAlarmCostsNoTrueByte(t *testing.T) {
	format := sealedFormat()
	format.NewGuide = func() core.Validator { return &alarmist{} }
	survivor := blocks(sealed(noise(1, 12*testBlock)), 0, 10)
	result := carve(t, slices.Concat(survivor, filler(1, 4)), Options{Formats: []core.Format{format}, BlockSize: testBlock})
	got := onlyPromising(result)
	if !bytes.HasPrefix(result.content(got), survivor) || !hasDoubt(got, "foreign data may start at byte 8192") {
		t.Errorf("got %+v", got)
	}
}

func TestOneWholeFileReplacesAnotherOnlyIfItLiftsTheDoubt(t *testing.T) {
	whole := func(doubt string, scores ...float64) attempt {
		a := attempt{Verdict: core.Verdict{Status: core.Complete, Doubt: doubt}}
		for _, score := range scores {
			a.Joins = append(a.Joins, core.Join{Choice: core.Choice{Odds: score}})
		}
		return a
	}
	for name, test := range map[string]struct {
		searched, plain attempt
		want            bool
	}{
		"a broken file is made whole": {whole("short", -5), attempt{}, true},
		"the doubt is lifted":         {whole("", 20, 1), whole("odd"), true},
		"the doubt stays":             {whole("short", 20), whole("short"), false},
		"a join is unlikely":          {whole("", 20, -18), whole("odd"), false},
		"nothing is whole":            {attempt{}, attempt{}, false},
	} {
		if got := completes(test.searched, test.plain); got != test.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

// crackedSlab is a slab that calls all but its last block confirmed, though it looks at none of it, and breaks there.
type crackedSlab struct{}

func (s crackedSlab) Fork() core.Validator { return s }

func (crackedSlab) Feed(content core.Content) core.Verdict {
	verdict := slab{}.Feed(content)
	if verdict.Status == core.Complete {
		verdict.Status, verdict.Confirmed, verdict.Evidence, verdict.Reason = core.Broken, slabSize-testBlock, "", "cracked"
	}
	return verdict
}

func TestAPromisingFileEndsWhereAnotherBegins(t *testing.T) {
	cracked := slabFormat()
	cracked.NewValidator = func() core.Validator { return crackedSlab{} }
	whole, broken := sample("png", 1), blocks(sample("png", 1), 0, 2)
	for name, c := range map[string]struct {
		format   core.Format
		intruder []byte
	}{
		"whole, around a validated file":     {slabFormat(), whole},
		"whole, around a promising file":     {slabFormat(), broken},
		"confirmed, around a validated file": {cracked, whole},
	} {
		image := slabFile(1)
		copy(image[3*testBlock:], c.intruder)
		options := Options{Formats: append(only("png"), c.format), BlockSize: testBlock, ContiguousOnly: true}
		records := carve(t, image, options).records
		got := records[slices.IndexFunc(records, func(r core.Record) bool { return r.Type == "slab" })]
		if len(records) != 2 || got.Size != 3*testBlock || got.Evidence != "" ||
			!hasDoubt(got, "another file; the first 0 bytes are confirmed") {
			t.Errorf("%s: got %+v", name, records)
		}
	}
}

func TestAPromisingFileKeepsWhatItEmbeds(t *testing.T) {
	member := sample("png", 1)
	survivor := blocks(archiveHolding(t, member), 0, len(member)/testBlock+4)
	result := carve(t, survivor, Options{BlockSize: testBlock, ContiguousOnly: true})
	result.wantValidated(member)
	if got := onlyPromising(result); !bytes.Equal(result.content(got), survivor) {
		t.Errorf("got %+v", got)
	}
}

func TestAnIncompleteFileIsConfirmedOnlyToItsFirstUnsureJoin(t *testing.T) {
	// Checksums follow the join in the one, and in the other only frames, which any lookalike has too.
	for format, unsure := range map[string]bool{"ogg": false, "mp3": true} {
		file := sample(format, 1)
		survivor := blocks(file, 0, len(file)/testBlock-1)
		image := slices.Concat(blocks(survivor, 0, 2), filler(1, 3), blocks(survivor, 2, rest), filler(2, 3))
		result := carve(t, image, Options{Formats: only(format), BlockSize: testBlock})
		got := result.records[slices.IndexFunc(result.records, func(r core.Record) bool { return r.Runs[0].Offset == 0 })]
		if !bytes.HasPrefix(result.content(got), survivor) || hasDoubt(got, "the join at byte 8192 ") != unsure ||
			hasDoubt(got, "the first 8192 bytes are confirmed") != unsure {
			t.Errorf("%s: got %+v", format, got)
		}
	}
}

func TestAFileInsideOneOfItsKindTakesNothingFromIt(t *testing.T) {
	// The inner file starts on a sector of the outer's first block, as a thumbnail may, and is whole first.
	const sealHead = len(sealHeader) + 4
	inner := sealed(noise(1, testBlock))
	outer := sealed(slices.Concat(noise(2, core.SectorSize-sealHead), inner, noise(3, 2*testBlock)))
	image := laidOut(0, testBlock, blocks(outer, 0, 1), filler(1, 2), blocks(outer, 1, rest))
	formats := withStrategy(sealedFormat(), func(pool core.Pool, end core.DeadEnd) core.Proposal {
		start := end.Layout.Locate(0)
		if start == 0 && end.Effort < 2 {
			return core.Proposal{NoScan: true, NoNearby: true}
		}
		return core.Proposal{Moves: []core.Move{{Keep: testBlock - start, Runs: []core.Run{pool.Grid().Run(3, 4)}, Odds: 30}}}
	})
	result := carve(t, image, Options{Formats: formats, BlockSize: testBlock, Offset: new(int64)})
	result.wantValidated(outer)
	if len(result.records) != 1 {
		t.Errorf("got %+v", result.records)
	}
}

func TestAReassembledThumbnailDoesNotShortenItsBrokenHost(t *testing.T) {
	const sealHead = len(sealHeader) + 4
	inner := sealed(noise(1, testBlock))
	outer := sealed(slices.Concat(noise(2, core.SectorSize-sealHead), inner, noise(3, 2*testBlock)))
	image := laidOut(0, testBlock, blocks(outer, 0, 1), filler(1, 2), blocks(outer, 1, 2), filler(2, 2))
	result := carve(t, image, Options{Formats: []core.Format{sealedFormat()}, BlockSize: testBlock, Offset: new(int64)})
	result.wantValidated(inner)
	if got := onlyPromising(result); !bytes.HasPrefix(result.content(got), blocks(outer, 0, 1)) {
		t.Errorf("got %+v", got)
	}
}
