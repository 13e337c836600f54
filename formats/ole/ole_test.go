package ole

import (
	"bytes"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

var files = samples.Of("ole", 1)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), files) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), files) }

func TestTrueStartOfOtherData(t *testing.T) { formattest.CheckCuts(t, Format(), files) }

func TestOverwrittenSectorsOfKnownStreams(t *testing.T) {
	formattest.CheckOverwrites(t, Format(), files[:4], 1, 4096, "zeros", "noise")
}

func TestFaultsAreNamed(t *testing.T) {
	data := files[5].Data // the FAT comes first, then one stream, then the directory
	const fat = 512
	directory := len(data) - 512
	leaked := append(formattest.Over(data, fat+4*(directory/512), words(endOfChain)), make([]byte, 512)...)
	orphaned := formattest.Over(data, directory+3*entrySize+66, []byte{streamObject})
	for fault, spoiled := range map[string][]byte{
		"a stream's chain is broken":                         formattest.Over(data, fat+4*5, words(1)),
		"the directory's chain is broken":                    formattest.Over(data, fat+4*(directory/512-1), words(0)),
		"the directory is not a tree":                        formattest.Over(data, directory+2*entrySize+72, words(1)),
		"a directory entry is not in the tree":               orphaned,
		"the header is malformed":                            formattest.Over(data, 44, words(1<<31)),
		"some allocated sectors belong to no stream":         leaked,
		"free sectors seem to follow the last allocated one": slices.Concat(data, data[directory:]),
	} {
		if got := conformance.Validate(Format(), spoiled); got.Reason+got.Doubt != fault {
			t.Errorf("want %q, got %+v", fault, got)
		}
	}
}

func TestOnlyStreamsThatHoldNoFilesAreBlindSpots(t *testing.T) {
	spots := func(data []byte) []core.Run {
		var v validator
		v.Feed(guest.Bytes(data))
		return v.BlindSpots()
	}
	unused := formattest.Noise(1, 8192)
	records := slices.Concat(biff(bofRecord, nil), biff(1, unused), biff(eofRecord, nil))
	workbook := compound(t, map[string][]byte{"Workbook": records})
	at := int64(bytes.Index(workbook, unused[:16]))
	if got := spots(workbook); len(got) != 1 || got[0].Offset > at+core.SectorSize || got[0].Length < 7168 {
		t.Errorf("a long record at %d gives the blind spots %v", at, got)
	}
	if got := spots(files[5].Data); len(got) > 0 {
		t.Errorf("a stream of unknown kind has the blind spots %v", got)
	}
}

func TestFragmentedDocumentIsNotValidated(t *testing.T) {
	data, gap := files[0].Data, formattest.Fillers("ole", 2048)["text"]
	got := carvetest.Carve(t, slices.Concat(data[:12288], gap, data[12288:], files[1].Data), Format(), 512)
	if len(got[core.Validated]) != 1 || !bytes.Equal(got[core.Validated][0], files[1].Data) || len(got[core.Promising]) != 1 {
		t.Fatalf("%d validated and %d promising", len(got[core.Validated]), len(got[core.Promising]))
	}
}

// The file is one stream and the range lock sector, then the directory, the DIFAT and the FAT.
func TestOver4GiB(t *testing.T) {
	const size, perSector, lock = 4096, 1024, rangeLock/4096 - 1
	const directory, fatSectors = 1<<20 + 50, 1026
	const difat, firstFAT, sectors = directory + 1, directory + 2, directory + 2 + fatSectors
	var fat, list []byte
	for sector := range uint32(fatSectors * perSector) {
		next := sector + 1
		switch {
		case sector >= sectors:
			next = freeSector
		case sector >= firstFAT:
			next, list = fatSector, le.AppendUint32(list, sector)
		case sector == difat:
			next = difatSector
		case sector == lock || sector >= directory-1:
			next = endOfChain
		case next == lock:
			next++
		}
		fat = le.AppendUint32(fat, next)
	}
	blank, sample := make([]byte, size), files[5].Data
	head := formattest.Over(files[4].Data[:size], headerDIFAT, list[:headerSize-headerDIFAT])
	for at, value := range map[int]uint32{44: fatSectors, 48: directory, 60: endOfChain, 68: difat} {
		le.PutUint32(head[at:], value)
	}
	entries := formattest.Over(blank, 0, sample[len(sample)-512:])
	le.PutUint32(entries[2*entrySize+116:], 0)
	le.PutUint64(entries[2*entrySize+120:], (directory-1)*size)
	copy(entries[2*entrySize:], wide("Workbook")) // which is as long as the name there
	workbook := formattest.Over(blank, 0, append(biff(bofRecord, nil), biff(eofRecord, nil)...))
	tables := slices.Concat(entries, formattest.Over(blank, 0, list[headerSize-headerDIFAT:]), fat)
	pages := map[int64][]byte{0: head, 1: workbook}
	for i := range int64(len(tables) / size) {
		pages[1+directory+i] = tables[i*size:][:size]
	}
	formattest.WantStreamed(t, Format(), formattest.Sparse{Length: (1 + sectors) * size, PageSize: size, Pages: pages})
}

// Over 7 MB, the header no longer holds the whole DIFAT.
func TestFileOfLibgsf(t *testing.T) {
	photo := samples.Of("jpeg", 1)[0].Data
	data := compound(t, map[string][]byte{"large": storedZIP(t, 8<<20), "small": []byte("a note"), "photo": photo})
	formattest.WantWhole(t, Format(), data, nil)
	for _, at := range []int{bytes.Index(data, photo[:512]) + 8192, len(data) / 2 &^ 511} {
		if formattest.Validates(Format(), formattest.Over(data, at, make([]byte, 4096))) {
			t.Errorf("validated with zeros at %d", at)
		}
	}
}
