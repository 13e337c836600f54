package zip

import (
	stock "archive/zip"
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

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
	file := archive(t, "", parts...)
	r, err := stock.NewReader(bytes.NewReader(file), int64(len(file)))
	must(t, err)
	var out bytes.Buffer
	w := stock.NewWriter(&out)
	for _, member := range r.File {
		member.Flags &^= flagDescriptor
		must(t, w.Copy(member))
	}
	must(t, w.Close())
	return out.Bytes()
}

func pieces(file []byte, cuts ...int) [][]byte { return formattest.Pieces(file, testBlock, cuts...) }

// wantValidated lays out pieces last to first, between noise and parts of another archive with the same member names.
func wantValidated(t *testing.T, parts [][]byte, want ...[]byte) (promising [][]byte) {
	t.Helper()
	decoy := sizedArchive(t, deflated("first", markup(90, 3000)), deflated("large", markup(91, 400_000)))
	var image []byte
	for i, piece := range slices.Backward(parts) {
		image = slices.Concat(image, formattest.Noise(byte(100+i), 5*testBlock), piece, decoy[(1+3*i)*testBlock:][:3*testBlock])
	}
	return formattest.WantCarved(t, Format(), image, testBlock, want...)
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
			t.Run(name+"/"+layout, func(t *testing.T) { wantValidated(t, pieces(file, c.cuts...), file) })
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
		t.Run(name, func(t *testing.T) { wantValidated(t, pieces(file, everyBlock...), file) })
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
	wantValidated(t, parts, files...)
}

func TestHeadIsNotJoinedToSiblingsTail(t *testing.T) {
	files := siblings(t, 2)
	wantValidated(t, [][]byte{pieces(files[0], 5)[0], pieces(files[1], 5)[1]})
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
	wantValidated(t, parts, files...)
}

func TestDirectoriesThatFitEquallyLeaveDoubt(t *testing.T) {
	members := []part{deflated("first", markup(1, 3000)), deflated("large", markup(2, 100_000))}
	file := sizedArchive(t, members...)
	members[0].header.ExternalAttrs = 1
	if len(wantValidated(t, append(pieces(file, 6), pieces(sizedArchive(t, members...), 6)[1]))) == 0 {
		t.Error("no PROMISING file")
	}
}

func TestLostDirectoryLeavesLeadingMembers(t *testing.T) {
	intact := []part{deflated("first", markup(1, 3000)), deflated("large", markup(2, 100_000))}
	file := sizedArchive(t, append(intact, storedPart("last", formattest.Noise(3, 20_000)))...)
	end := bytes.Index(file, []byte("last")) - localHeaderLength
	promising := wantValidated(t, pieces(file, 6, end/testBlock+3)[:2])
	if !slices.ContainsFunc(promising, func(found []byte) bool { return bytes.HasPrefix(found, file[:end]) }) {
		t.Error("no PROMISING file holds the intact members")
	}
}
