package zip

import (
	stock "archive/zip"
	"bytes"
	"compress/flate"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/formats/internal/formattest"
)

const testBlock = 1024

// markup returns text in which the same few tags and words recur, as in a document.
func markup(seed uint64, size int) []byte {
	rng, words := rand.New(rand.NewPCG(seed, 1)), make([]string, 200)
	for i := range words {
		for range 3 + rng.IntN(7) {
			words[i] += string(rune('a' + rng.IntN(26)))
		}
	}
	var text []byte
	for len(text) < size {
		tag := words[rng.IntN(12)]
		text = fmt.Appendf(text, "<%s id=\"%d\">%s %s</%[1]s>\n", tag, rng.IntN(100), words[rng.IntN(200)], words[rng.IntN(200)])
	}
	return text[:size]
}

func storedPart(name string, data []byte) part { return part{stock.FileHeader{Name: name}, data} }

// sizedArchive is like archive, but puts the sums in the local headers.
func sizedArchive(t *testing.T, parts ...part) []byte {
	t.Helper()
	var out bytes.Buffer
	w := stock.NewWriter(&out)
	for _, p := range parts {
		var packed bytes.Buffer
		if p.header.Method == stock.Store {
			packed.Write(p.data)
		} else {
			packer, err := flate.NewWriter(&packed, flate.DefaultCompression)
			must(t, err)
			_, err = packer.Write(p.data)
			must(t, err)
			must(t, packer.Close())
		}
		p.header.CRC32 = crc32.ChecksumIEEE(p.data)
		p.header.CompressedSize64, p.header.UncompressedSize64 = uint64(packed.Len()), uint64(len(p.data))
		member, err := w.CreateRaw(&p.header)
		must(t, err)
		_, err = member.Write(packed.Bytes())
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

func pieces(file []byte, cuts ...int) [][]byte { return formattest.Pieces(file, testBlock, cuts...) }

// carve lays out pieces last to first, between noise and parts of another archive with the same member names.
func carve(t *testing.T, parts ...[]byte) map[core.Grade][][]byte {
	t.Helper()
	decoy := sizedArchive(t, deflated("first", markup(90, 3000)), deflated("large", markup(91, 400_000)))
	var image []byte
	for i, piece := range slices.Backward(parts) {
		image = slices.Concat(image, formattest.Noise(byte(100+i), 5*testBlock), piece, decoy[(1+3*i)*testBlock:][:3*testBlock])
	}
	return carvetest.Carve(t, image, Format(), testBlock)
}

func wantValidated(t *testing.T, got map[core.Grade][][]byte, want ...[]byte) {
	t.Helper()
	found := slices.SortedFunc(slices.Values(got[core.Validated]), bytes.Compare)
	if !slices.EqualFunc(found, slices.SortedFunc(slices.Values(want), bytes.Compare), bytes.Equal) {
		t.Errorf("the %d VALIDATED files are not the %d buried ones", len(found), len(want))
	}
}

func TestBreaksInsideOneMember(t *testing.T) {
	for name, c := range map[string]struct {
		member part
		cuts   []int
	}{
		"deflated once":        {deflated("large", markup(2, 300_000)), []int{17}},
		"deflated three times": {deflated("large", markup(2, 300_000)), []int{9, 20, 22}},
		"incompressible":       {deflated("large", formattest.Noise(3, 150_000)), []int{20, 90}},
		"stored once":          {storedPart("large", formattest.Noise(4, 60_000)), []int{30}},
		"stored twice":         {storedPart("large", formattest.Noise(4, 30_000)), []int{7, 19}},
	} {
		parts := []part{deflated("first", markup(1, 3000)), c.member, deflated("last", markup(5, 9000))}
		for layout, file := range map[string][]byte{"sized": sizedArchive(t, parts...), "descriptors": archive(t, "", parts...)} {
			t.Run(name+"/"+layout, func(t *testing.T) { wantValidated(t, carve(t, pieces(file, c.cuts...)...), file) })
		}
	}
}

func smallMembers(count int) (parts []part) {
	for i := range count {
		parts = append(parts, deflated(fmt.Sprintf("folder/member-%d.xml", i), markup(uint64(i), 150)))
	}
	return parts
}

func TestBreaksInHeadersAndDirectory(t *testing.T) {
	parts := smallMembers(60)
	for name, file := range map[string][]byte{"sized": sizedArchive(t, parts...), "descriptors": archive(t, "", parts...)} {
		var everyBlock []int
		for b := 1; b*testBlock < len(file); b++ {
			everyBlock = append(everyBlock, b)
		}
		t.Run(name, func(t *testing.T) { wantValidated(t, carve(t, pieces(file, everyBlock...)...), file) })
	}
}

// siblings returns archives of one shape, which share a large member and differ in the small ones around it.
func siblings(t *testing.T, count int) (files [][]byte) {
	t.Helper()
	for i := range byte(count) {
		first, last := storedPart("first", formattest.Noise(10+i, 500)), storedPart("last", formattest.Noise(20+i, 3000))
		files = append(files, sizedArchive(t, first, deflated("large", markup(2, 100_000)), last))
	}
	return files
}

func TestSiblingsAreNotMixed(t *testing.T) {
	files := siblings(t, 4)
	var parts [][]byte
	for i, file := range files {
		parts = append(parts, pieces(file, 3+2*i)...)
	}
	wantValidated(t, carve(t, parts...), files...)
}

func TestHeadIsNotJoinedToSiblingsTail(t *testing.T) {
	files := siblings(t, 2)
	wantValidated(t, carve(t, pieces(files[0], 5)[0], pieces(files[1], 5)[1]))
}

func TestArchivesThatDifferOnlyInTimesAreNotMixed(t *testing.T) {
	var files, parts [][]byte
	for year := range 3 {
		members := []part{deflated("first", markup(1, 3000)), deflated("large", markup(2, 100_000))}
		for i := range members {
			members[i].header.Modified = time.Date(2020+year, 1, 1, 0, 0, 0, 0, time.UTC)
		}
		files = append(files, archive(t, "", members...))
		parts = append(parts, pieces(files[year], 6)...)
	}
	wantValidated(t, carve(t, parts...), files...)
}

func TestDirectoriesThatFitEquallyLeaveDoubt(t *testing.T) {
	members := []part{deflated("first", markup(1, 3000)), deflated("large", markup(2, 100_000))}
	file := sizedArchive(t, members...)
	members[0].header.ExternalAttrs = 1
	got := carve(t, append(pieces(file, 6), pieces(sizedArchive(t, members...), 6)[1])...)
	wantValidated(t, got)
	if len(got[core.Promising]) == 0 {
		t.Error("no PROMISING file")
	}
}

func TestLostDirectoryLeavesLeadingMembers(t *testing.T) {
	intact := []part{deflated("first", markup(1, 3000)), deflated("large", markup(2, 100_000))}
	file := sizedArchive(t, append(intact, storedPart("last", formattest.Noise(3, 20_000)))...)
	end := bytes.Index(file, []byte("last")) - localHeaderLength
	got := carve(t, pieces(file, 6, end/testBlock+3)[:2]...)
	wantValidated(t, got)
	if !slices.ContainsFunc(got[core.Promising], func(found []byte) bool { return bytes.HasPrefix(found, file[:end]) }) {
		t.Error("no PROMISING file holds the intact members")
	}
}

func TestRewindUndoesCRC(t *testing.T) {
	data := formattest.Noise(1, 100)
	if got := rewind(crc32.ChecksumIEEE(data), data[40:]); got != crc32.ChecksumIEEE(data[:40]) {
		t.Errorf("rewound to %08x", got)
	}
}
