package phases

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"sync/atomic"
	"testing"

	"sherd/core"
)

// A ledger is "LDGR" and its length, then entries that each end with their CRC-32. The first includes the header.
const ledgerEntry = 1024

func ledgerFile(seed uint64, entries int) []byte {
	data := noise(seed, entries*ledgerEntry)
	binary.BigEndian.PutUint32(data[copy(data, "LDGR"):], uint32(len(data)))
	return withEntryCRCs(data)
}

func withEntryCRCs(data []byte) []byte {
	for entry := range slices.Chunk(data, ledgerEntry) {
		binary.BigEndian.PutUint32(entry[ledgerEntry-crc32.Size:], crc32.ChecksumIEEE(entry[:ledgerEntry-crc32.Size]))
	}
	return data
}

func ledgerLength(content core.Content) (int64, bool) {
	return int64(binary.BigEndian.Uint32(content.Bytes(4, 4))), true
}

func ledgerFormat() core.Format {
	return core.Format{
		Name: "ledger", Extensions: []string{"x"}, MaxSize: 1 << 24, Headers: []core.Signature{{Literal: "LDGR"}},
		NewValidator: func() core.Validator { return &ledgerValidator{} }, Extent: ledgerLength,
	}
}

type ledgerValidator struct{ checked int64 }

func (v *ledgerValidator) Fork() core.Validator { return &ledgerValidator{v.checked} }

func (v *ledgerValidator) Feed(content core.Content) core.Verdict {
	const bitsPerEntry = 32
	verdict := core.Verdict{Promising: true, ValidatesTo: content.Len()}
	for length, _ := ledgerLength(content); verdict.Status == core.NeedsMore && v.checked+ledgerEntry <= content.Len(); {
		entry := content.Bytes(v.checked, ledgerEntry)
		if binary.BigEndian.Uint32(entry[ledgerEntry-crc32.Size:]) != crc32.ChecksumIEEE(entry[:ledgerEntry-crc32.Size]) {
			verdict.Status, verdict.ValidatesTo, verdict.Reason = core.Broken, v.checked+ledgerEntry-1, "an entry fails its CRC"
		} else if v.checked += ledgerEntry; v.checked >= length {
			verdict.Status, verdict.ValidatesTo, verdict.Evidence = core.Complete, length, core.ByChecksum
		}
	}
	verdict.Confirmed, verdict.Score = v.checked, float64(v.checked/ledgerEntry*bitsPerEntry)
	return verdict
}

// damagedLedger has a wrong byte in its tenth entry.
func damagedLedger() []byte {
	file := ledgerFile(1, 40)
	file[9*ledgerEntry+100]++
	return file
}

func TestADamagedFileIsWrittenWhole(t *testing.T) {
	file := damagedLedger()
	for _, c := range []struct{ run, format bool }{{false, false}, {true, false}, {false, true}} {
		format := ledgerFormat()
		format.ContiguousOnly = c.format
		options := Options{Formats: []core.Format{format}, BlockSize: testBlock, ContiguousOnly: c.run}
		result := carve(t, slices.Concat(file, filler(1, 3)), options)
		got := result.records[0]
		if len(result.records) != 1 || got.Status != core.Promising || !bytes.Equal(result.content(got), file) ||
			!hasDoubt(got, "damaged at or before byte 10239: an entry fails its CRC; the first 9216 bytes are confirmed") {
			t.Errorf("contiguous only %+v: got %+v", c, result.records)
		}
	}
}

func TestAnExtentIsRefusedIfItHoldsAnotherFile(t *testing.T) {
	others := map[string][]byte{"validated": ledgerFile(2, 2), "promising": ledgerFile(2, 99)[:testBlock], "covered": nil}
	for name, other := range others {
		image := damagedLedger()
		copy(image[6*testBlock:], other)
		e := newEngine(t, image, Options{Formats: []core.Format{ledgerFormat()}, BlockSize: testBlock, ContiguousOnly: true})
		if other == nil {
			e.Edits.Covered = []core.Run{{Offset: 6 * testBlock, Length: testBlock}}
		}
		must(t, e.Run(t.Context()))
		if got := readCase(t, e, image).graded(core.Promising)[0]; got.Size != 10*ledgerEntry-1 || !hasDoubt(got, "incomplete") {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAFragmentedFileIsNotTakenForADamagedOne(t *testing.T) {
	survivor := blocks(ledgerFile(1, 40), 0, 7)
	image := slices.Concat(blocks(survivor, 0, 2), filler(1, 3), blocks(survivor, 2, rest), filler(2, 9))
	format := ledgerFormat()
	// An entry passes wherever it lies, so the search is kept from skipping or swapping blocks.
	formats := withStrategy(format, func(pool core.Pool, _ core.DeadEnd) core.Proposal {
		move := core.Move{Keep: 2 * testBlock, Runs: []core.Run{pool.Grid().Run(5, 6)}, Odds: 30}
		return core.Proposal{NoScan: true, NoNearby: true, Moves: []core.Move{move}}
	})
	result := carve(t, image, Options{Formats: formats, BlockSize: testBlock})
	if got := onlyPromising(result); !bytes.HasPrefix(result.content(got), survivor) {
		t.Errorf("got %+v", got)
	}
}

func TestAFaultyExtentLeavesThePrefix(t *testing.T) {
	for name, extent := range map[string]func(core.Content) (int64, bool){
		"panic":     func(core.Content) (int64, bool) { panic("boom") },
		"too long":  func(content core.Content) (int64, bool) { return content.Len() + 1, true },
		"too short": func(core.Content) (int64, bool) { return 100, true },
	} {
		format := ledgerFormat()
		format.Extent = extent
		got := onlyPromising(carve(t, damagedLedger(), Options{Formats: []core.Format{format}, ContiguousOnly: true}))
		if got.Size != 10*ledgerEntry-1 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestExtentsThatNeverEndReadABoundedAmount(t *testing.T) {
	const files = 20
	var read atomic.Int64
	format := ledgerFormat()
	format.Extent = func(content core.Content) (int64, bool) {
		for {
			read.Add(int64(len(content.Bytes(0, testBlock))))
		}
	}
	image := bytes.Repeat(damagedLedger(), files)
	got := carve(t, image, Options{Formats: []core.Format{format}, ContiguousOnly: true}).records
	if len(got) != files || read.Load() > sharedExtentReads+4*int64(len(image)) {
		t.Errorf("%d files, after reading %d bytes", len(got), read.Load())
	}
}

// ledgerHolding returns a ledger that stores a small file at the start of each of the given blocks.
func ledgerHolding(places ...int) []byte {
	data := ledgerFile(1, 80)
	for _, block := range places {
		copy(data[block*testBlock:], sealed(noise(uint64(block), 100)))
	}
	return withEntryCRCs(data)
}

func TestADamagedFileKeepsTheMembersThatItsChecksReach(t *testing.T) {
	file := ledgerHolding(1, 2)
	file[10*testBlock]++
	options := Options{Formats: []core.Format{ledgerFormat(), sealedFormat()}, BlockSize: testBlock, ContiguousOnly: true}
	if got := onlyPromising(carve(t, file, options)); got.Size != int64(len(file)) {
		t.Errorf("got %+v", got)
	}
}

func TestManyMembersDoNotVouchForAFileAfterTheDamage(t *testing.T) {
	members := []int{2, 3, 4, 5}
	file, format := ledgerHolding(members...), ledgerFormat()
	file[testBlock]++
	copy(file[10*testBlock:], padded(sealed(noise(99, 100)), testBlock))
	format.Extent = func(content core.Content) (int64, bool) {
		length, _ := ledgerLength(content)
		return length, !slices.ContainsFunc(members, func(block int) bool { return content.Span(int64(block) * testBlock)[0] != 'S' })
	}
	options := Options{Formats: []core.Format{format, sealedFormat()}, BlockSize: testBlock, ContiguousOnly: true}
	if got := onlyPromising(carve(t, file, options)); got.Size > 10*testBlock {
		t.Errorf("got %+v", got)
	}
}

func TestAFilesOwnPartsDoNotUseUpItsAllowance(t *testing.T) {
	e := newEngine(t, make([]byte, 64*testBlock), Options{Formats: []core.Format{ledgerFormat()}, BlockSize: testBlock})
	must(t, e.Run(t.Context()))
	const part, stray, next = testBlock + core.SectorSize, 2 * testBlock, 10 * testBlock
	for _, offset := range []int64{0, part, stray, next} {
		c := e.newCandidate(mark{&e.options.Formats[0], offset})
		c.Best.Verdict.Promising = offset != stray
		e.candidates = append(e.candidates, c)
	}
	if got := e.extentAllowance(e.candidates[0].mark) - sharedExtentReads/4; got != 4*next {
		t.Errorf("the allowance for the distance is %d", got)
	}
}

func TestTheMeterChargesAPageOnceForTheSpansInIt(t *testing.T) {
	const size, step = 16 * testBlock, 64
	content := core.NewBlockvector(core.MemoryImage(make([]byte, size)), core.Run{Length: size})
	meter := &meteredContent{content, 100 * size, map[int64]bool{}}
	for at := int64(0); at < size; at += step {
		meter.Span(at)
		meter.Span(size - 1 - at)
	}
	if charged := 100*size - meter.left; charged <= size || charged > 2*size {
		t.Errorf("%d bytes are charged for %d", charged, size)
	}
}
