package jpeg

import (
	"bytes"
	"image"
	"runtime"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/picture"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/threshold"
)

func noise(n int) []byte { return formattest.Noise(0, n) }

func TestForeignBlocksAreNoticed(t *testing.T) {
	const block = 4096
	other := encode(t, picture.Landscape(9, 320, 240), 90)
	foreign := map[string][]byte{
		"zeros": make([]byte, block), "noise": noise(block), "erased flash": bytes.Repeat([]byte{0xff}, block),
		"another picture": other[block : 2*block], "nothing": nil,
	}
	names := []string{"baseline", "progressive", "progressive-restarts", "restarts", "cmyk", "12-bit", "dnl", "lossless"}
	for _, name := range names {
		data := sample(name)
		for at := core.SectorSize; at+block < len(data); at += 3 * core.SectorSize {
			for what, put := range foreign {
				for _, lost := range []int{0, block} {
					got := validate(data[:at], put, data[at+lost:])
					if lost+len(put) > 0 && (guest.Sound(got) || got.ValidatesTo < int64(at) || got.Confirmed > int64(at)+8) {
						t.Errorf("%s with %s for %d bytes at %d: %+v", name, what, lost, at, got)
					}
				}
			}
		}
	}
}

func TestContradictionsAreNamed(t *testing.T) {
	// set overwrites bytes at a distance from the first marker with the given code.
	set := func(name string, code marker, distance int, values ...byte) []byte {
		data := sample(name)
		copy(data[find(data, code)+distance:], values)
		return data
	}
	restarts, scans, progressive := sample("restarts"), sample("several-scans"), sample("progressive")
	lastScan := bytes.LastIndex(progressive, []byte{0xff, byte(dht)})
	for _, c := range []struct {
		hazard, reason string
		data           []byte
	}{
		{"a row of MCUs too few", "marker interrupts the MCUs of a scan", set("baseline", sof0, 5, 1, 0xf0)},
		{"a row of MCUs too many", "scan goes on after its last MCU", set("baseline", sof0, 5, 1, 0xd0)},
		{"restart marker skipped", "restart marker is out of order", set("restarts", rst0+2, 1, byte(rst0+3))},
		{"EOI for a restart marker", "restart marker is missing", set("restarts", rst0+2, 1, byte(eoi))},
		{"restart interval too long", "marker interrupts the MCUs of a scan", set("restarts", dri, 5, 8)},
		{"DC too large for its step", errDC.Error(), set("baseline", dqt, 5, 255)},
		{"wrong height in DNL", "restart marker is missing", set("dnl", dnl, 4, 1)},
		{"sampling factor of zero", errFrameHeader.Error(), set("baseline", sof0, 11, 0)},
		{"more codes than fit", errHuffmanTable.Error(), set("baseline", dht, 5, 3)},
		{"no quantisation table", "scan uses a table that is not defined", set("baseline", dqt, 1, byte(com))},
		{"no frame header", "frame header is missing or repeated", set("baseline", sof0, 1, byte(com))},
		{"refinement comes first", "scan does not follow from the earlier ones", set("progressive", sos, 13, 0x10)},
		{"scan repeated", "scan does not follow from the earlier ones",
			slices.Concat(progressive[:len(progressive)-2], progressive[lastScan:])},
		{"component never scanned", "EOI comes before every component has been scanned",
			append(scans[:bytes.LastIndex(scans, []byte{0xff, byte(sos)})], 0xff, byte(eoi))},
		{"many bytes before a marker", "scan goes on after its last MCU",
			slices.Insert(restarts, find(restarts, rst0), make([]byte, threshold.JPEGStrayBytes+1)...)},
	} {
		if got := validate(c.data); got.Status != core.Broken || got.Reason != c.reason {
			t.Errorf("%s: %+v\nwant %q", c.hazard, got, c.reason)
		}
	}
}

// blankMCU returns the headers of a grey picture of one block, and the block as the tables of K.3 code it:
// a DC difference of zero, 00, and EOB, 1010.
func blankMCU(t *testing.T) (headers []byte, block byte) {
	t.Helper()
	data := encode(t, image.NewGray(image.Rect(0, 0, 8, 8)), 50)
	return data[:find(data, sos)+10], 0b00_1010_00
}

func TestEndOfScan(t *testing.T) {
	headers, block := blankMCU(t)
	for hazard, c := range map[string]struct {
		scan  []byte
		whole bool
	}{
		"padded with ones":      {[]byte{block | 0b11}, true},
		"padded with zeros":     {[]byte{block}, true},
		"mixed padding":         {[]byte{block | 0b01}, false},
		"a surplus MCU":         {[]byte{block, 0b1010_1111}, false},
		"stray bytes":           {[]byte{block | 0b11, 0x12, 0x34}, true},
		"undefined code":        {[]byte{0xff, 0, 0xff, 0}, false},
		"four ZRLs in a block":  {[]byte{0x3f, 0xcf, 0xf9, 0xff, 0, 0x3f, 0xe7}, false},
		"three ZRLs in a block": {[]byte{0x3f, 0xcf, 0xf9, 0xff, 0, 0x26, 0xbf}, true},
	} {
		if got := validate(headers, c.scan, []byte{0xff, byte(eoi)}); guest.Sound(got) != c.whole {
			t.Errorf("%s: %+v", hazard, got)
		}
	}
}

func TestZerosWithTheRightMCUCountAreDoubted(t *testing.T) {
	// With the tables of K.3, zeros decode as blocks of 2 + 63*3 bits.
	const blocks, blockBits = 64, 191
	data := encode(t, image.NewGray(image.Rect(0, 0, 8*blocks, 8)), 50)
	got := validate(data[:find(data, sos)+10], make([]byte, blocks*blockBits/8), []byte{0xff, byte(eoi)})
	if got.Doubt != blankSector.String() {
		t.Errorf("got %+v", got)
	}
}

func TestQuirksLeaveAFileWhole(t *testing.T) {
	for _, code := range []marker{dqt, sos, rst0, eoi} {
		data := sample("restarts")
		data = slices.Insert(data, find(data, code), 0, 0, 0)
		wantWhole(t, validate(data), len(data), strayBytes)
	}
	data := sample("baseline")
	data[find(data, sos)+12] = 0 // Se
	wantWhole(t, validate(data), len(data), 0)
}

func TestSignatureAloneIsNotPromising(t *testing.T) {
	if got := validate([]byte(signature), []byte{byte(app0), 0, 16}, noise(5000)); got.Promising {
		t.Errorf("noise after a signature: %+v", got)
	}
	if got := validate(sample("baseline")[:1000]); !got.Promising || got.Status != core.NeedsMore {
		t.Errorf("a true prefix: %+v", got)
	}
}

func TestHugeFrameAllocatesNothingAhead(t *testing.T) {
	for name, code := range map[string]marker{"baseline": sof0, "progressive": sof0 + 2} {
		data := sample(name)
		copy(data[find(data, code)+5:], "\xff\xff\xff\xff")
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		got := validate(data)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; got.Status != core.Broken || used > 1<<20 {
			t.Errorf("%s took %d bytes: %+v", name, used, got)
		}
	}
}

func TestScanDataOutranksOtherBlocks(t *testing.T) {
	data := sample("baseline")
	scan, _ := validateBlock(data[4096:8192], core.Certain)
	for name, block := range map[string][]byte{"noise": noise(4096), "text": bytes.Repeat([]byte("text"), 1024)} {
		if got, _ := validateBlock(block, core.Certain); got >= scan {
			t.Errorf("%s has confidence %d, and scan data %d", name, got, scan)
		}
	}
}
