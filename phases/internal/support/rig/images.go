package rig

import (
	"archive/zip"
	"bytes"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/fragment"
	"sherd/fixtures/samples"
	"sherd/fixtures/seeded"
	"sherd/formats"
)

// Block is the usual block size of the tests.
const Block = 4096

// Disk is LaidOut from offset 0, in blocks of the usual size.
func Disk(files ...[]byte) []byte { return LaidOut(0, Block, files...) }

// LaidOut puts each file on a block boundary, with random slack.
func LaidOut(start, block int, files ...[]byte) []byte {
	image := make([]byte, start)
	for i, file := range files {
		image = append(append(image, file...), seeded.Noise(uint64(i), len(Padded(file, block))-len(file))...)
	}
	return image
}

// ArchiveHolding stores a file so that it starts on the second block, and another member after it.
func ArchiveHolding(t *testing.T, file []byte) []byte {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	const localHeader = 30
	for i, data := range [][]byte{file, seeded.Noise(9, 6*Block)} {
		member, err := w.CreateHeader(&zip.FileHeader{Name: strings.Repeat(string(rune('a'+i)), Block-localHeader)})
		Must(t, err)
		_, err = member.Write(data)
		Must(t, err)
	}
	Must(t, w.Close())
	if bytes.Index(archive.Bytes(), file) != Block {
		t.Fatal("the member is not on a block boundary")
	}
	return archive.Bytes()
}

// Padded fills the last block of a file with zeros.
func Padded(data []byte, block int) []byte {
	return slices.Concat(data, make([]byte, (block-len(data)%block)%block))
}

// Sample returns a file of a real format.
func Sample(format string, seed uint64) []byte { return samples.Of(format, seed)[0].Data }

// Only returns one of the real formats.
func Only(name string) []core.Format {
	return slices.DeleteFunc(formats.All(), func(f core.Format) bool { return f.Name != name })
}

// Blocks returns part of a file, by block numbers.
func Blocks(file []byte, first, end int) []byte {
	return file[first*Block : min(end*Block, len(file))]
}

// Head returns the blocks of a file before a given one.
func Head(file []byte, end int) []byte { return Blocks(file, 0, end) }

// Tail returns the blocks of a file from a given one on.
func Tail(file []byte, first int) []byte { return file[first*Block:] }

// Gapped returns a file with some blocks of noise before one of its own.
func Gapped(file []byte, at, gap int) []byte {
	return slices.Concat(Head(file, at), Filler(1, gap), Tail(file, at))
}

// Filler returns blocks of noise.
func Filler(seed uint64, count int) []byte { return seeded.Noise(1000+seed, count*Block) }

// Fragmented returns the image that a spec describes, and its files.
func Fragmented(t *testing.T, spec fragment.Spec) (image []byte, files [][]byte) {
	var out bytes.Buffer
	_, err := fragment.Write(&out, spec)
	Must(t, err)
	for _, file := range spec.Files {
		files = append(files, file.Data)
	}
	return out.Bytes(), files
}
