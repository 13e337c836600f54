//go:build !purego

package digest

import (
	"crypto/sha256"
	"encoding"
	"encoding/binary"
	"hash"
	"math"
	"math/big"
	"sync"

	"github.com/klauspost/cpuid/v2"
)

var canPair = cpuid.CPU.Supports(cpuid.SHA, cpuid.SSSE3)

//go:noescape
func compressPair(constants *[64]uint32, stateA, stateB *[8]uint32, a, b *byte, blocks int)

// roundConstants are the fractions of the cube roots of the first primes (FIPS 180-4, section 4.2.2).
var roundConstants = sync.OnceValue(func() *[64]uint32 {
	constants := new([64]uint32)
	for n, found := int64(2), 0; found < len(constants); n++ {
		if big.NewInt(n).ProbablyPrime(0) {
			constants[found] = uint32(uint64(math.Cbrt(float64(n)) * (1 << 32)))
			found++
		}
	}
	return constants
})

// lane is a hash in the form that crypto/sha256 stores: a tag, the words, a partial block and the length.
// So the library still starts and pads each stream, and the kernel only sees whole blocks.
type lane struct {
	stored []byte
	words  [8]uint32 // in the order of the SHA instructions
}

const (
	wordsAt  = 4
	lengthAt = wordsAt + sha256.Size + sha256.BlockSize
)

var wordOrder = [8]int{5, 4, 1, 0, 7, 6, 3, 2}

func laneOf(h hash.Hash) (l lane, ok bool) {
	stored, err := h.(encoding.BinaryMarshaler).MarshalBinary()
	if err != nil || len(stored) != lengthAt+8 || binary.BigEndian.Uint64(stored[lengthAt:])%sha256.BlockSize != 0 {
		return l, false
	}
	for i, word := range wordOrder {
		l.words[i] = binary.BigEndian.Uint32(stored[wordsAt+4*word:])
	}
	l.stored = stored
	return l, true
}

func (l *lane) store(h hash.Hash, added int) {
	for i, word := range wordOrder {
		binary.BigEndian.PutUint32(l.stored[wordsAt+4*word:], l.words[i])
	}
	binary.BigEndian.PutUint64(l.stored[lengthAt:], binary.BigEndian.Uint64(l.stored[lengthAt:])+uint64(added))
	if err := h.(encoding.BinaryUnmarshaler).UnmarshalBinary(l.stored); err != nil {
		panic(err) // it is the hash's own form
	}
}

// writePair gives two SHA-256 hashes the same number of bytes from the start of their data, and returns that number.
func writePair(a, b piece) int {
	n := min(len(a.data), len(b.data)) &^ (sha256.BlockSize - 1)
	laneA, okA := laneOf(a.hash)
	laneB, okB := laneOf(b.hash)
	if !okA || !okB || n == 0 {
		return writeApart(a, b)
	}
	compressPair(roundConstants(), &laneA.words, &laneB.words, &a.data[0], &b.data[0], n/sha256.BlockSize)
	laneA.store(a.hash, n)
	laneB.store(b.hash, n)
	return n
}
