package vecscan

import (
	"bytes"
	"fmt"
	"go/build"
	"os"
	"path/filepath"
	"testing"

	"pgregory.net/rapid"

	"sherd/fixtures/seeded"
	"sherd/fixtures/testenv"
)

func isZeroNaively(data []byte) bool { return bytes.Count(data, []byte{0}) == len(data) }

func TestIsZeroAtEveryLengthAndAlignment(t *testing.T) {
	const longest = 2*zeroStride + 40
	forEachKernel(t, func(t *testing.T, k *kernel) {
		for alignment := range 64 {
			buffer := bytes.Repeat([]byte{0xff}, alignment+longest+1) // a read too far sees non-zero bytes
			for length := range longest + 1 {
				data := buffer[alignment : alignment+length]
				clear(data)
				if !k.allZero(data) {
					t.Fatalf("refused %d zeros at alignment %d", length, alignment)
				}
				for i := range data {
					data[i] = 1 << ((i + alignment) % 8)
					if k.allZero(data) {
						t.Fatalf("missed byte %d of %d at alignment %d", i, length, alignment)
					}
					data[i] = 0
				}
			}
		}
	})
}

func TestIsZeroOnAnySparseData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data := make([]byte, rapid.IntRange(1, 10000).Draw(t, "length"))
		for range rapid.IntRange(0, 2).Draw(t, "marks") {
			data[rapid.IntRange(0, len(data)-1).Draw(t, "offset")] = rapid.Byte().Draw(t, "value")
		}
		want := isZeroNaively(data)
		for _, k := range allKernels() {
			if k.allZero(data) != want || IsZero(data) != want {
				t.Fatalf("%s: want %v", k.name, want)
			}
		}
	})
}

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
		{"noise", seeded.Noise(0, chunkSize)},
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
