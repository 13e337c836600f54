package rar

import (
	"hash/crc32"

	"sherd/core"
)

// checksum is a running CRC-32 or BLAKE2sp. A copy is independent.
type checksum struct {
	useBlake bool
	crc      uint32
	blake    blake2sp
}

// newChecksum returns one of the same kind as a stored sum.
func newChecksum(stored string) checksum {
	if len(stored) == blakeSize {
		return checksum{useBlake: true, blake: newBlake2sp()}
	}
	return checksum{}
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
	for at < end {
		span := content.Span(at)
		n, _ := c.Write(span[:min(int64(len(span)), end-at)])
		at += int64(n)
		if n == 0 {
			break
		}
	}
	return at
}

func (c *checksum) is(stored string) bool {
	if c.useBlake {
		return string(c.blake.sum()) == stored
	}
	return c.crc == le.Uint32([]byte(stored))
}
