package zip

import (
	stock "archive/zip"
	"bytes"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/threshold"
)

func noise(n int) []byte { return formattest.Noise(0, n) }

func TestLostOrForeignSectorIsNoticed(t *testing.T) {
	const sameZeros = 8 // inserted zeros can equal the high bytes of a descriptor's last size
	for _, file := range files[1:] {
		if validate(file.Data).Note != "" {
			continue
		}
		for at := core.SectorSize; at+core.SectorSize < len(file.Data); at += core.SectorSize {
			for name, data := range map[string][]byte{
				"lost":        slices.Concat(file.Data[:at], file.Data[at+core.SectorSize:]),
				"inserted":    slices.Concat(file.Data[:at], make([]byte, core.SectorSize), file.Data[at:]),
				"overwritten": slices.Concat(file.Data[:at], noise(core.SectorSize), file.Data[at+core.SectorSize:]),
			} {
				got := validate(append(data, noise(1<<17)...))
				if formattest.Validated(got) || got.ValidatesTo < int64(at) || got.Confirmed > int64(at)+sameZeros {
					t.Errorf("%s with the sector at %d %s: %+v", file.Name, at, name, got)
				}
			}
		}
	}
}

func TestEveryCheckedFieldIsChecked(t *testing.T) {
	for name, records := range map[string]map[string][]int{
		"reversed directory": {
			localFileHeader: {8, 14, 18, 22, 30},
			directoryHeader: {8, 10, 16, 20, 24, 42, 46},
			endRecord:       {4, 6, 8, 10, 12, 16},
		},
		"descriptors": {dataDescriptor: {0, 4, 8, 12}, directoryHeader: {16, 20, 24}},
		"zip64":       {zip64EndRecord: {4, 16, 20, 24, 32, 40, 48}, zip64EndLocator: {0, 4, 8}},
	} {
		for signature, fields := range records {
			for _, field := range fields {
				data := sample(name)
				data[bytes.LastIndex(data, []byte(signature))+field] ^= 1
				if got := validate(data); got.Status == core.Complete {
					t.Errorf("%s with byte %d of %q changed: %+v", name, field, signature, got)
				}
			}
		}
	}
}

func TestHeaderInsideAnotherArchiveStartsNoFile(t *testing.T) {
	for _, name := range []string{"ordinary", "descriptors", "zip64", "reversed directory", "apk"} {
		data := sample(name)
		for bytes.Contains(data[1:], []byte(localFileHeader)) {
			data = data[1+bytes.Index(data[1:], []byte(localFileHeader)):]
			got := validate(data)
			if got.Status != core.Broken || got.Promising || !strings.Contains(got.Reason, "another archive") {
				t.Errorf("the last %d bytes of %s: %+v", len(data), name, got)
			}
		}
	}
}

func TestDirectoryMustListEachMemberOnce(t *testing.T) {
	const entryLength = directoryHeaderLength + 1
	data := manyMembers(t, 2)
	first := bytes.Index(data, []byte(directoryHeader))
	copy(data[first+entryLength:], data[first:][:entryLength])
	if got := validate(data); got.Status != core.Broken {
		t.Errorf("one member twice: %+v", got)
	}
	data = slices.Delete(data, first, first+entryLength)
	end := data[len(data)-endRecordLength:]
	end[8], end[10], end[12] = 1, 1, entryLength
	if got := validate(data); got.Status != core.Complete || got.Doubt == "" {
		t.Errorf("one member unlisted: %+v", got)
	}
}

func TestConfirmedEndsWithTheLastGoodMember(t *testing.T) {
	data := sample("ordinary")
	last := bytes.LastIndex(data, []byte(localFileHeader))
	data[last+100]++
	if got := validate(data); got.Reason != "member fails its CRC" || got.Confirmed != int64(last) || !got.Promising {
		t.Errorf("the last member starts at %d: %+v", last, got)
	}
}

func TestOpaqueMembersAreNotedAndDoubtedWhenFragmented(t *testing.T) {
	for _, header := range []stock.FileHeader{
		{Flags: flagEncrypted}, {Method: methodAES, Flags: flagEncrypted | flagDescriptor},
		{Method: 9}, {Method: 98, Flags: flagDescriptor},
	} {
		header.Name, header.UncompressedSize64 = "opaque", 9000
		data := archive(t, "", part{header, noise(3000)}, deflated("plain", noise(3000)))
		if got := wantWhole(t, data, core.ByStructure); got.Note == "" || got.Confirmed != 0 {
			t.Errorf("method %d: %+v", header.Method, got)
		}
		for join, want := range map[int]bool{1024: false, 4096: true} {
			got := formattest.InPieces(Format(), data, join)
			if got.Status != core.Complete || formattest.Validated(got) != want {
				t.Errorf("method %d joined at %d: %+v", header.Method, join, got)
			}
		}
		clear(data[1024:1536])
		if header.Flags&flagEncrypted != 0 && formattest.Validates(Format(), data) {
			t.Errorf("method %d: a blank sector passed for ciphertext", header.Method)
		}
	}
}

func TestALargeStretchWithoutACheckCastsDoubt(t *testing.T) {
	large := noise(threshold.ArchiveUncheckedBytes)
	for words, data := range map[string][]byte{
		"is encrypted":      archive(t, "", part{stock.FileHeader{Name: "a", Flags: flagEncrypted}, large}),
		"cannot be decoded": archive(t, "", part{stock.FileHeader{Name: "a", Method: 9}, large}),
		"long extra field":  archive(t, "", part{stock.FileHeader{Name: "a", Extra: large}, nil}),
		"binary comment":    archive(t, string(large), deflated("a", nil)),
	} {
		formattest.WantRefused(t, Format(), data, words)
	}
	wantWhole(t, archive(t, "", part{stock.FileHeader{Name: "a", Extra: make([]byte, 16000)}, large}), core.ByChecksum)
}

func TestJoinInUncheckedBytesCastsDoubt(t *testing.T) {
	comment, apk := sample("comment"), sample("apk")
	extra := archive(t, "", part{stock.FileHeader{Name: "a", Extra: noise(2000)}, []byte("x")})
	for name, got := range map[string]core.Verdict{
		"comment":        formattest.InPieces(Format(), comment, len(comment)-600),
		"comment length": formattest.InPieces(Format(), comment, bytes.LastIndex(comment, []byte(endRecord))+20),
		"signing block":  formattest.InPieces(Format(), apk, bytes.Index(apk, []byte(signingMagic))-300),
		"extra field":    formattest.InPieces(Format(), extra, 1024),
	} {
		if got.Status != core.Complete || got.Doubt == "" {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestBlockFromAnArchiveOfAnotherDateCastsDoubt(t *testing.T) {
	data := sample("ordinary")
	data[bytes.Index(data, []byte(directoryHeader))+14]++
	if got := formattest.InPieces(Format(), data, 4096); got.Doubt == "" || !formattest.Validates(Format(), data) {
		t.Errorf("got %+v", got)
	}
}

func TestCommentThatTurnsBinaryCastsDoubt(t *testing.T) {
	for _, comment := range []string{strings.Repeat("陶片", 200), "x" + strings.Repeat("陶片", 200), string(noise(1200))} {
		wantWhole(t, archive(t, comment, deflated("a", []byte("x"))), core.ByChecksum)
	}
	for _, foreign := range [][]byte{make([]byte, 2000), noise(2000)} {
		data := archive(t, strings.Repeat("陶片", 200), deflated("a", []byte("x")))
		copy(data[1024:], foreign)
		if got := validate(data); got.Status != core.Complete || got.Doubt == "" {
			t.Errorf("got %+v", got)
		}
	}
}

func TestBombStopsEarly(t *testing.T) {
	bomb := archive(t, "", deflated("zeros", make([]byte, 8<<20)))
	limited := &validator{inflatable: 1 << 16}
	if got := limited.Feed(inOnePiece(bomb)); !strings.Contains(got.Reason, "limit") || got.ValidatesTo > 512 {
		t.Errorf("past the limit: %+v", got)
	}
	le.PutUint32(bomb[22:], 1000)
	if got := validate(bomb); !strings.Contains(got.Reason, "declared size") || got.ValidatesTo > 512 {
		t.Errorf("past the declared size: %+v", got)
	}
}

func TestSignatureAloneIsNotPromising(t *testing.T) {
	for _, rest := range [][]byte{make([]byte, 100), noise(100), []byte(strings.Repeat("text ", 20))} {
		if got := validate(append([]byte(localFileHeader), rest...)); got.Status != core.Broken || got.Promising {
			t.Errorf("got %+v", got)
		}
	}
}
