package pdf

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
)

func TestAnOffsetWithItsSignBitSetIsRefused(t *testing.T) {
	for _, top := range []string{"\x80", "\xff"} {
		entry := "\x01" + top + strings.Repeat("\x00", 7)
		v := validate(document(streamOf("/Type/XRef/W[1 8 0]/Index[1 1]", entry)))
		if v.Status != core.Broken || v.Confirmed < 0 {
			t.Errorf("%+v", v)
		}
	}
}

func TestMoreRowsThanTheLargestStreamHoldsAreRefused(t *testing.T) {
	if new(validator).enterRows(parseValue([]byte("<</W[1 0 0]/Size 99999999999>>")), make([]byte, maxKept), 0) {
		t.Error("the entries would be read past the end of the data")
	}
}

func TestNothingHidesAfterTheEndOfArmour(t *testing.T) {
	file := document(streamOf("/Filter[/ASCIIHexDecode/CCITTFaxDecode]", hex.EncodeToString(noise(1, 3000))+">"))
	mustAccept(t, file)
	formattest.WantRefused(t, Format(), formattest.Over(file, 1024, append([]byte(">"), prose[:511]...)), "object 2")
}

func TestAForeignSectorInLZWIsNoticed(t *testing.T) {
	object, length := lzwStream(20000)
	file := document(object)
	mustAccept(t, file)
	for at := core.SectorSize; at+2*core.SectorSize < length; at += core.SectorSize {
		foreign := noise(byte(at/core.SectorSize), core.SectorSize)
		mustRefuse(t, fmt.Sprint("with noise at byte ", at), formattest.Over(file, at, foreign))
	}
}

func TestJoinsThatNothingTies(t *testing.T) {
	text := flateStream(noise(1, 300))
	signed := document(text, text, "<</Contents<"+hex.EncodeToString(noise(2, 9000))+">>>")
	updated := sample("updated", 1)
	id := bytes.LastIndex(updated, []byte("/ID[<")) + len("/ID[<")
	for name, c := range map[string]struct {
		file []byte
		join int
	}{
		"in a long string":          {signed, 2 * usualBlock},
		"to another file's updates": {formattest.Over(updated, id, []byte("0000")), bytes.Index(updated, []byte("%%EOF\n")) + 8},
	} {
		mustAccept(t, c.file)
		v := formattest.InPieces(Format(), c.file, c.join)
		if v.Status != core.Complete || v.Doubt == "" || v.Confirmed > int64(c.join) {
			t.Errorf("%s: %+v", name, v)
		}
	}
}

func TestStreamsAfterAnUntiedJoinAreNotConfirmed(t *testing.T) {
	file := sample("ordinary", 1)
	unfinished := file[:len(file)-1000]
	between := bytes.Index(file, []byte("\n8 0 obj")) + 1
	if v := formattest.InPieces(Format(), unfinished, between); v.Confirmed > int64(between) {
		t.Errorf("between objects: %+v", v)
	}
	if v := formattest.InPieces(Format(), unfinished, between-500); v.Confirmed < int64(len(file)/2) {
		t.Errorf("in a stream with a checksum: %+v", v)
	}
}

// imagePool is a pool of which only the image is read.
type imagePool struct {
	core.Pool
	image core.MemoryImage
}

func (p imagePool) Image() core.Image { return p.image }

func TestTheIndexSpendsNoMoreThanItsAllowance(t *testing.T) {
	const object, allowance = "1 0 obj<</Type/XRef>>stream\n", 1 << 20
	x := &index{allowance: allowance}
	x.Pool = imagePool{image: bytes.Repeat([]byte(object), 100000)}
	for i := range 1000 {
		x.addXRefStream(int64(i * len(object)))
	}
	if x.allowance > 0 || x.allowance < -allowance {
		t.Errorf("%d bytes are left", x.allowance)
	}
	if got := x.Peek(-1, 10); got != nil {
		t.Errorf("%q lies before the image", got)
	}
}

func TestOnlyShortStringsAreKeptAsIDs(t *testing.T) {
	var finder keyFinder
	data := slices.Concat(bytes.Repeat([]byte("/ID[["), 1000), []byte("/ID [<0123>]"))
	finder.addIDs(window{data: data, block: core.Run{Length: int64(len(data))}})
	if len(finder.ids) != 1 || string(finder.ids[0].bytes()) != "\x01\x23" {
		t.Errorf("%d are kept", len(finder.ids))
	}
}
