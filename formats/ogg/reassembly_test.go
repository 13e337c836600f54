package ogg

import (
	"slices"
	"testing"

	"sherd/formats/internal/formattest"
)

const testBlock = 512

func pieces(file []byte, cuts ...int) [][]byte { return formattest.Pieces(file, testBlock, cuts...) }

// scattered lays pieces down last first, with more noise between them than the engine's own nearby scan steps over.
func scattered(parts ...[]byte) (disk []byte) {
	for i, part := range slices.Backward(parts) {
		disk = slices.Concat(disk, part, formattest.Noise(byte(i), 100*testBlock))
	}
	return disk
}

// searched holds the samples that withPageAt has made, by seed.
var searched = map[uint64][]byte{}

// withPageAt returns a file one of whose later pages starts so many bytes before the block that is returned too.
func withPageAt(before int) (file []byte, block int) {
	for seed := uint64(1); ; seed++ {
		if searched[seed] == nil {
			searched[seed] = sample(seed, 0)
		}
		file = slices.Clone(searched[seed])
		at := 0
		for i, page := range pagesOf(file) {
			if i > 1 && (at+before)%testBlock == 0 {
				return file, (at + before) / testBlock
			}
			at += len(page)
		}
	}
}

func TestBreaksAreMended(t *testing.T) {
	vorbis, film, long := sample(1, 0), sample(1, 1), sample(1, 3)
	type layout struct {
		file []byte
		cuts []int
	}
	layouts := map[string]layout{
		"in two pages":       {vorbis, []int{13, 55}},
		"multiplexed":        {film, []int{9, 40}},
		"in the second link": {sample(1, 2), []int{18}},
		"twice in one page":  {long, []int{10, 25}},
		"in the last page":   {long, []int{len(long)/testBlock - 1}},
	}
	breaks := map[string]int{"between pages": 0, "in a serial number": 16, "in a checksum": 24, "in a segment table": 30}
	for name, before := range breaks {
		file, block := withPageAt(before)
		layouts[name] = layout{file, []int{block}}
	}
	for name, l := range layouts {
		t.Run(name, func(t *testing.T) {
			formattest.WantCarved(t, Format(), scattered(pieces(l.file, l.cuts...)...), testBlock, l.file)
		})
	}
}

// twin returns a file with the same pages but for one byte in each sector of their packets, from an offset on.
func twin(file []byte, from int) []byte {
	other, at := slices.Clone(file), 0
	for _, page := range pagesOf(other) {
		for i := header(page).size(); i < len(page); i++ {
			if at+i >= from && (at+i)%testBlock == 300 {
				page[i] ^= byte(at+i)>>1 | 1
			}
		}
		reseal(page)
		at += len(page)
	}
	return other
}

func TestEqualSerialNumbersAreToldApartByTheCRC(t *testing.T) {
	file := withSerial(sample(1, 3), 0)
	other := twin(file, 0)
	a, b := pieces(file, 30), pieces(other, 30)
	formattest.WantCarved(t, Format(), scattered(b[1], a[0], b[0], a[1]), testBlock, file, other)
}

func TestAMissingBlockIsNotMadeUpFromASimilarFile(t *testing.T) {
	file := withSerial(sample(1, 3), 0)
	a, b := pieces(file, 30, 31), pieces(twin(file, 0), 20)
	formattest.WantCarved(t, Format(), scattered(a[0], a[2], b[1]), testBlock)
}

func TestAJoinBetweenPagesDoesNotLeadIntoASimilarFile(t *testing.T) {
	file, block := withPageAt(0)
	counted := withSerial(file, 0)
	formattest.WantCarved(t, Format(), scattered(pieces(counted, block)[0], pieces(twin(counted, 0), block)[1]), testBlock)
	seenTwice := scattered(pieces(file, block)[0], pieces(twin(file, 0), 1)[1])
	formattest.WantCarved(t, Format(), seenTwice, testBlock)
}

func TestSharedCodecHeadersDoNotTieAFileToItsTags(t *testing.T) {
	file := withSerial(sample(1, 0), 0)
	headers := pagesOf(file)[1]
	clear(headers[6:14])
	reseal(headers)
	formattest.WantCarved(t, Format(), scattered(pieces(file, 2)[0], pieces(twin(file, 100+len(headers)), 2)[1]), testBlock)
}
