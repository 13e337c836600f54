package rig

import (
	"archive/zip"
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/formats"
)

// LaidOut puts each file on a block boundary, with random slack.
func LaidOut(lead, block int, files ...[]byte) []byte {
	image := make([]byte, lead)
	for i, file := range files {
		image = append(append(image, file...), Noise(uint64(i), len(Padded(file, block))-len(file))...)
	}
	return image
}

// ArchiveHolding stores a file so that it starts on the second block, and another member after it.
func ArchiveHolding(t *testing.T, file []byte) []byte {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	const localHeader = 30
	for i, data := range [][]byte{file, Noise(9, 6*Block)} {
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

const Block = 4096

func Noise(seed uint64, n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data)
	return data
}

// Padded fills the last block of a file with zeros.
func Padded(data []byte, block int) []byte {
	return slices.Concat(data, make([]byte, (block-len(data)%block)%block))
}

func Sample(format string, seed uint64) []byte { return samples.Of(format, seed)[0].Data }

func Only(name string) []core.Format {
	return slices.DeleteFunc(formats.All(), func(f core.Format) bool { return f.Name != name })
}

// Blocks returns part of a file, by block numbers.
func Blocks(file []byte, first, end int) []byte {
	return file[first*Block : min(end*Block, len(file))]
}

const Rest = 1 << 20 // as an end for blocks

func Filler(seed uint64, count int) []byte { return Noise(1000+seed, count*Block) }
