package jpeg

import (
	"bytes"
	"image"
	"runtime"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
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
		return formattest.Over(sample(name), find(sample(name), code)+distance, values)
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

// greyHeaders returns the headers of a grey picture of one row of blocks, with the tables of K.3.
func greyHeaders(t *testing.T, blocks int) []byte {
	data := encode(t, image.NewGray(image.Rect(0, 0, 8*blocks, 8)), 50)
	return data[:find(data, sos)+10]
}

func TestEndOfScan(t *testing.T) {
	const block = 0b00_1010_00 // a DC difference of zero, and EOB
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
		if got := validate(greyHeaders(t, 1), c.scan, []byte{0xff, byte(eoi)}); guest.Sound(got) != c.whole {
			t.Errorf("%s: %+v", hazard, got)
		}
	}
}

func TestZerosWithTheRightMCUCountAreDoubted(t *testing.T) {
	// With the tables of K.3, zeros decode as blocks of 2 + 63*3 bits.
	const blocks, blockBits = 64, 191
	data := slices.Concat(greyHeaders(t, blocks), make([]byte, blocks*blockBits/8), []byte{0xff, byte(eoi)})
	wantDoubted(t, validate(data), len(data), blankSector)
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

// scansOf returns the scans of the primary picture.
func scansOf(data []byte) []wholeScan {
	var whole codestream
	whole.feed(guest.Bytes(data))
	return whole.scans
}

// wantExtent holds that a damaged file is not validated, and is measured although another photo follows it.
func wantExtent(t *testing.T, name string, damaged []byte) {
	t.Run(name, func(t *testing.T) {
		formattest.WantRefused(t, Format(), damaged, "")
		formattest.WantMeasured(t, Format(), damaged, sample("baseline"))
	})
}

func TestDamagedScanIsMeasured(t *testing.T) {
	for _, name := range []string{"baseline", "restarts", "several-scans", "cmyk", "exif-thumbnail", "mpo"} {
		data, scan := sample(name), scansOf(sample(name))[0]
		at := int(scan.start+scan.end) / 2 &^ (core.SectorSize - 1)
		wantExtent(t, name+" with noise", formattest.Over(data, at, noise(core.SectorSize)))
		wantExtent(t, name+" with zeros", formattest.Over(data, at, make([]byte, core.SectorSize)))
		// Many a changed byte leaves a picture that decodes.
		for at < len(data) && validate(formattest.Over(data, at, []byte{^data[at]})).Status != core.Broken {
			at++
		}
		wantExtent(t, name+" with a flipped byte", formattest.Over(data, at, []byte{^data[at]}))
	}
}

func TestDamagedPreviewIsMeasured(t *testing.T) {
	for name, data := range map[string][]byte{
		"declared": sample("minolta-preview"), "undeclared": slices.Concat(endingAt(100), sample("restarts")),
	} {
		wantExtent(t, name, formattest.Over(data, len(data)-2500, []byte{0xff, byte(sof0)}))
		formattest.WantUnmeasured(t, Format(), slices.Concat(data[:len(data)-2500], noise(9000)))
	}
}

func TestDamagedPhotoComesOutWhole(t *testing.T) {
	data := sample("restarts")
	damaged := formattest.Over(data, 8192, noise(core.SectorSize))
	got := carvetest.Carve(t, slices.Concat(formattest.Padded(damaged, 4096), data), Format(), 4096)[core.Promising]
	if len(got) != 1 || !bytes.Equal(got[0], damaged) {
		t.Error("the damaged photo is not whole and PROMISING")
	}
}

func TestProgressivePictureIsMeasuredOnlyIfARefinementTiesIt(t *testing.T) {
	data, scans := sample("progressive"), scansOf(sample("progressive"))
	spoiled := func(scan wholeScan) []byte {
		return formattest.Over(data, int(scan.start+scan.end)/2, []byte{0xff, byte(sof0)})
	}
	wantExtent(t, "a chroma scan", spoiled(scans[2]))
	formattest.WantUnmeasured(t, Format(), spoiled(scans[len(scans)-1]))
}

func TestCutOffPhotoDoesNotEndAtASiblingsEOI(t *testing.T) {
	data, sibling := sample("baseline"), encode(t, picture.Landscape(9, 640, 480), 90)
	for cut := 8192; cut < len(data); cut += 8192 {
		for name, rest := range map[string][]byte{
			"a whole sibling":       sibling,
			"a longer tail":         sibling[cut-4096:],
			"a shorter tail":        sibling[min(cut+12288, len(sibling)-200):],
			"noise and a tail":      slices.Concat(noise(16384), sibling[min(cut+16384, len(sibling)-200):]),
			"zeros and a lone EOI":  slices.Concat(make([]byte, len(data)-cut-2), []byte{0xff, byte(eoi)}),
			"erased flash for good": bytes.Repeat([]byte{0xff}, 1<<20),
		} {
			t.Run(name, func(t *testing.T) { formattest.WantUnmeasured(t, Format(), slices.Concat(data[:cut], rest)) })
		}
	}
}
