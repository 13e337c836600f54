package jpeg

import (
	"bytes"
	"errors"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	_ "sherd/fixtures/seeded"
	"sherd/formats/internal/guest"
)

// openedScan is a sequential scan at its first bit.
type openedScan struct {
	scanState
	data []byte
}

func sequentialScans() (scans []openedScan) {
	for _, sample := range allSamples() {
		var s codestream
		content := core.NewBlockvector(core.MemoryImage(sample.Data))
		for s.scan.plan == nil && s.Status == core.NeedsMore && content.Len() < int64(len(sample.Data)) {
			content.Append(core.Run{Offset: content.Len(), Length: 1})
			s.feed(content)
		}
		if s.scan.plan != nil && s.scan.plan.skips != nil {
			scans = append(scans, openedScan{s.scan, sample.Data[s.offset:]})
		}
	}
	return scans
}

func TestBatchesAgreeWithDecodingBlockByBlock(t *testing.T) {
	scans := sequentialScans()
	rapid.Check(t, func(t *rapid.T) {
		scan := scans[rapid.IntRange(0, len(scans)-1).Draw(t, "scan")]
		data := bytes.Clone(scan.data[:rapid.IntRange(1, min(len(scan.data), 2*windowSize)).Draw(t, "size")])
		for range rapid.IntRange(0, 4).Draw(t, "faults") {
			copy(data[rapid.IntRange(0, len(data)-1).Draw(t, "at"):], rapid.SliceOf(rapid.ByteMax(0xfe)).Draw(t, "foreign"))
		}
		var w window
		w.load(guest.Bytes(data), 0)

		got, want := scan.cursor, scan.cursor
		gotErr, wantErr := got.sequential(&w, scan.plan), error(nil)
		for whole := true; whole && want.mcu < want.stop; {
			whole, wantErr = want.readUnit(&w, scan.plan, new(dataUnit))
			if whole {
				want.nextUnit(scan.plan)
			}
		}
		if got != want || !errors.Is(gotErr, wantErr) {
			t.Fatalf("batches end at %+v (%v), and single blocks at %+v (%v)", got, gotErr, want, wantErr)
		}

		var native, portable batch
		native.reset(0, scan.plan.skipOrder)
		portable.reset(0, scan.plan.skipOrder)
		for more := true; more; {
			native.skip(&w, scan.plan.skips, batchBlocks)
			portable.skipPortably(&w, scan.plan.skips, batchBlocks)
			if native != portable {
				t.Fatalf("this processor's loop ends at bit %d, and the portable one at %d", native.position, portable.position)
			}
			more = native.blocks < batchBlocks && native.step(&w, scan.plan, 0) && portable.step(&w, scan.plan, 0)
		}
	})
}
