package promising_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"sync/atomic"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/promising"
	"sherd/phases/internal/support/rig"
	"sherd/phases/internal/validate/signature"
)

// A ledger is "LDGR" and its length, then entries that each end with their CRC-32. The first includes the header.
const ledgerEntry = 1024

func ledgerFile(seed uint64, entries int) []byte {
	data := seeded.Noise(seed, entries*ledgerEntry)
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
	format := rig.Toy("ledger", "LDGR", func() core.Validator { return &ledgerValidator{} })
	format.Extent = ledgerLength
	return format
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
			break
		}
		v.checked += ledgerEntry
		if v.checked >= length {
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
		options := config.Options{Formats: []core.Format{format}, BlockSize: rig.Block, ContiguousOnly: c.run}
		result := rig.Carve(t, slices.Concat(file, rig.Filler(1, 3)), options)
		got := result.Records[0]
		if len(result.Records) != 1 || got.Status != core.Promising || !bytes.Equal(result.Content(got), file) ||
			!rig.HasDoubt(got, "damaged at or before byte 10239: an entry fails its CRC; the first 9216 bytes are confirmed") {
			t.Errorf("contiguous only %+v: got %+v", c, result.Records)
		}
	}
}

func TestAnExtentIsRefusedIfItHoldsAnotherFile(t *testing.T) {
	others := map[string][]byte{"validated": ledgerFile(2, 2), "promising": ledgerFile(2, 99)[:rig.Block], "covered": nil}
	for name, other := range others {
		image := damagedLedger()
		copy(image[6*rig.Block:], other)
		e := rig.New(t, image, rig.ContiguousFor(ledgerFormat()))
		if other == nil {
			e.Found.Edits.Covered = []core.Run{{Offset: 6 * rig.Block, Length: rig.Block}}
		}
		if got := rig.Finish(t, e).Graded(core.Promising)[0]; got.Size != 10*ledgerEntry-1 || !rig.HasDoubt(got, "incomplete") {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAFragmentedFileIsNotTakenForADamagedOne(t *testing.T) {
	survivor := rig.Head(ledgerFile(1, 40), 7)
	image := slices.Concat(rig.Gapped(survivor, 2, 3), rig.Filler(2, 9))
	format := ledgerFormat()
	// An entry passes wherever it lies, so the search is kept from skipping or swapping blocks.
	formats := rig.WithStrategy(format, func(pool core.Pool, _ core.DeadEnd) core.Proposal {
		move := core.Move{Keep: 2 * rig.Block, Runs: []core.Run{pool.Grid().Run(5, 6)}, Odds: 30}
		return core.Proposal{NoScan: true, NoNearby: true, Moves: []core.Move{move}}
	})
	result := rig.Carve(t, image, rig.For(formats...))
	if got := result.OnlyPromising(); !bytes.HasPrefix(result.Content(got), survivor) {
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
		got := rig.Carve(t, damagedLedger(), config.Options{Formats: []core.Format{format}, ContiguousOnly: true}).OnlyPromising()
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
			read.Add(int64(len(content.Bytes(0, rig.Block))))
		}
	}
	image := bytes.Repeat(damagedLedger(), files)
	got := rig.Carve(t, image, config.Options{Formats: []core.Format{format}, ContiguousOnly: true}).Records
	if len(got) != files || read.Load() > promising.SharedExtentReads+4*int64(len(image)) {
		t.Errorf("%d files, after reading %d bytes", len(got), read.Load())
	}
}

// ledgerHolding returns a ledger that stores a small file at the start of each of the given blocks.
func ledgerHolding(places ...int) []byte {
	data := ledgerFile(1, 80)
	for _, block := range places {
		copy(data[block*rig.Block:], rig.Seal(uint64(block), 100))
	}
	return withEntryCRCs(data)
}

func TestADamagedFileKeepsTheMembersThatItsChecksReach(t *testing.T) {
	file := ledgerHolding(1, 2)
	file[10*rig.Block]++
	got := rig.Carve(t, file, rig.ContiguousFor(ledgerFormat(), rig.SealedFormat())).OnlyPromising()
	if got.Size != int64(len(file)) {
		t.Errorf("got %+v", got)
	}
}

func TestManyMembersDoNotVouchForAFileAfterTheDamage(t *testing.T) {
	members := []int{2, 3, 4, 5}
	file, format := ledgerHolding(members...), ledgerFormat()
	file[rig.Block]++
	copy(file[10*rig.Block:], rig.Padded(rig.Seal(99, 100), rig.Block))
	format.Extent = func(content core.Content) (int64, bool) {
		length, _ := ledgerLength(content)
		garbled := func(block int) bool { return content.Span(int64(block) * rig.Block)[0] != 'S' }
		return length, !slices.ContainsFunc(members, garbled)
	}
	if got := rig.Carve(t, file, rig.ContiguousFor(format, rig.SealedFormat())).OnlyPromising(); got.Size > 10*rig.Block {
		t.Errorf("got %+v", got)
	}
}

func TestAFilesOwnPartsDoNotUseUpItsAllowance(t *testing.T) {
	e := rig.Carve(t, make([]byte, 64*rig.Block), rig.For(ledgerFormat()))
	const part, stray, next = rig.Block + core.SectorSize, 2 * rig.Block, 10 * rig.Block
	for _, offset := range []int64{0, part, stray, next} {
		c := candidate.New(e.Image.Size(), signature.At(&e.Options.Formats[0], offset))
		c.Best.Verdict.Promising = offset != stray
		e.Found.Candidates = append(e.Found.Candidates, c)
	}
	if got := promising.ExtentAllowance(e.Found, e.Found.Candidates[0]) - promising.SharedExtentReads/4; got != 4*next {
		t.Errorf("the allowance for the distance is %d", got)
	}
}
