package rar

import (
	"hash/crc32"
	"math"
	"math/bits"

	"sherd/core"
	"sherd/formats/internal/bitstream"
)

// checksum is a running CRC-32 or BLAKE2sp. A copy is independent.
type checksum struct {
	useBlake bool
	crc      uint32
	blake    blake2sp
}

// newChecksum returns one of the same kind as a stored sum.
func newChecksum(stored string) checksum {
	c := checksum{useBlake: len(stored) == blakeSize}
	if c.useBlake {
		for i := range c.blake.leaves {
			c.blake.leaves[i] = newNode(uint32(i), 0)
		}
	}
	return c
}

func (c *checksum) Write(data []byte) (int, error) {
	if c.useBlake {
		c.blake.add(data)
	} else {
		c.crc = crc32.Update(c.crc, crc32.IEEETable, data)
	}
	return len(data), nil
}

// addFrom adds content from at up to end, and returns how far it came.
func (c *checksum) addFrom(content core.Content, at, end int64) int64 {
	for n := 1; n > 0 && at < end; at += int64(n) {
		span := content.Span(at)
		n, _ = c.Write(span[:min(int64(len(span)), end-at)])
	}
	return at
}

func (c *checksum) is(stored string) bool {
	if c.useBlake {
		return string(c.blake.sum()) == stored
	}
	return c.crc == le.Uint32([]byte(stored))
}

// BLAKE2sp deals the blocks of its input to eight BLAKE2s leaves, and hashes their digests. It needs the tree
// parameters, which golang.org/x/crypto does not offer. Section numbers are those of RFC 7693.

const blakeSize, blakeBlock, blakeLeaves = 32, 64, 8

type blake2sp struct {
	leaves [blakeLeaves]blake2s
	length uint64
}

func (b *blake2sp) add(data []byte) {
	for len(data) > 0 {
		n := min(len(data), blakeBlock-int(b.length%blakeBlock))
		b.leaves[b.length/blakeBlock%blakeLeaves].add(data[:n])
		data = data[n:]
		b.length += uint64(n)
	}
}

func (b *blake2sp) sum() []byte {
	root := newNode(0, 1)
	for i, leaf := range b.leaves {
		root.add(leaf.sum(i == blakeLeaves-1))
	}
	return root.sum(true)
}

type blake2s struct {
	h      [8]uint32
	block  [blakeBlock]byte
	filled int
	length uint64
}

var blakeIV = [8]uint32{0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19}

func newNode(offset, depth uint32) blake2s {
	const treeDepth = 2
	node := blake2s{h: blakeIV}
	node.h[0] ^= blakeSize | blakeLeaves<<16 | treeDepth<<24
	node.h[2] ^= offset
	node.h[3] ^= depth<<16 | blakeSize<<24
	return node
}

// add takes data that does not cross the end of a block. A full block waits, since it may be the last.
func (s *blake2s) add(data []byte) {
	if s.filled == blakeBlock {
		s.compress(0, 0)
		s.filled = 0
	}
	s.filled += copy(s.block[s.filled:], data)
	s.length += uint64(len(data))
}

func (s blake2s) sum(isLast bool) (digest []byte) {
	clear(s.block[s.filled:])
	s.compress(math.MaxUint32, math.MaxUint32*uint32(bitstream.Bit(isLast)))
	for _, word := range s.h {
		digest = le.AppendUint32(digest, word)
	}
	return digest
}

// sigma is the message schedule (section 2.7), with a hexadecimal digit for each word.
var sigma = [10]uint64{
	0x0123456789abcdef, 0xea489fd61c02b753, 0xb8c052fdae367194, 0x7931dcbe265a40f8, 0x905724afe1bc683d,
	0x2c6a0b834d75fe19, 0xc51fed4a0763928b, 0xdb7ec13950f4862a, 0x6fe9b308c2d714a5, 0xa2847615fb9e3cd0,
}

// compress is F (section 3.2).
func (s *blake2s) compress(lastBlock, lastNode uint32) {
	var m, v [16]uint32
	for i := range m {
		m[i] = le.Uint32(s.block[4*i:])
	}
	copy(v[:], s.h[:])
	copy(v[8:], blakeIV[:])
	v[12], v[13], v[14], v[15] = v[12]^uint32(s.length), v[13]^uint32(s.length>>32), v[14]^lastBlock, v[15]^lastNode
	for _, order := range sigma {
		for turn := range 2 { // the columns, and then the diagonals
			for i := range 4 {
				a, b, c, d := &v[i], &v[4+(i+turn)&3], &v[8+(i+2*turn)&3], &v[12+(i+3*turn)&3]
				*a, *b, *c, *d = mix(*a+m[order>>60], *b, *c, *d, 16, 12)
				*a, *b, *c, *d = mix(*a+m[order>>56&15], *b, *c, *d, 8, 7)
				order <<= 8
			}
		}
	}
	for i := range s.h {
		s.h[i] ^= v[i] ^ v[i+8]
	}
}

// mix is half of G (section 3.1), once the message word is added to a.
func mix(a, b, c, d uint32, first, second int) (_, _, _, _ uint32) {
	a += b
	d = bits.RotateLeft32(d^a, -first)
	c += d
	return a, bits.RotateLeft32(b^c, -second), c, d
}
