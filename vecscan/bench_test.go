package vecscan

import (
	"bytes"
	"fmt"
	"go/build"
	"os"
	"path/filepath"
	"testing"

	"sherd/fixtures/testenv"
)

const chunkSize = 1 << 20

// signatures is a large set as a carver would have it: thirty real marks, of two bytes and up.
var signatures = append(byteStrings(
	"\x00\x3b", "PK\x03\x04", "PK\x01\x02", "PK\x06\x06", "PK\x06\x07", "PK\x07\x08", "\x89PNG\r\n\x1a\n", "IDAT", "IHDR",
	"GIF87a", "GIF89a", "\xff\xd8\xff", "\x7fELF", "ID3\x03", "ID3\x04", "APETAGEX", "%PDF-", "%%EOF", "RIFF", "OggS",
	"fLaC", "ftyp", "moov", "Rar!", "7z\xbc\xaf", "\x1f\x8b\x08", "SQLite format 3",
), footers...)

func BenchmarkFind(b *testing.B) {
	book, err := os.ReadFile(filepath.Join(build.Default.GOROOT, "src", "testdata", "Isaac.Newton-Opticks.txt"))
	if err != nil {
		testenv.Skip(b, "this Go installation lacks its sample text: "+err.Error())
	}
	// With the large set, each repeat of this line has an offset that passes the filter and matches nothing.
	const sentence = "It Is the Duty of an Examiner to Report, in 2 or 3 PAGES, what the disk held and where it lay.\n"
	for _, input := range []struct {
		name string
		data []byte
	}{
		{"noise", noise(chunkSize)},
		{"text", bytes.Repeat(book, chunkSize/len(book)+1)[:chunkSize]},
		{"near misses", bytes.Repeat([]byte(sentence), chunkSize/len(sentence))},
		{"zeros", bytes.Repeat([]byte{0}, chunkSize)},
	} {
		for _, literals := range [][][]byte{footers, signatures} {
			for _, k := range allKernels() {
				b.Run(fmt.Sprintf("%s/%d literals/%s", input.name, len(literals), k.name), func(b *testing.B) {
					m := k.newMatcher(literals)
					var matches []Match
					b.SetBytes(int64(len(input.data)))
					for b.Loop() {
						matches = m.Find(matches[:0], input.data, len(input.data))
					}
				})
			}
		}
	}
}

func BenchmarkIsZero(b *testing.B) {
	for _, fill := range []byte{0, 1} {
		data := bytes.Repeat([]byte{fill}, chunkSize)
		for _, k := range allKernels() {
			b.Run(fmt.Sprintf("sectors of %d/%s", fill, k.name), func(b *testing.B) {
				b.SetBytes(chunkSize)
				for b.Loop() {
					for offset := 0; offset < chunkSize; offset += 512 {
						k.allZero(data[offset : offset+512])
					}
				}
			})
		}
	}
}
