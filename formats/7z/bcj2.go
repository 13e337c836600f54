package sevenzip

import (
	"bufio"
	"encoding/binary"
	"io"
)

// bcj2 merges x86 code with the targets that were taken out of its calls and jumps. A range coder, as in LZMA, says
// for each such opcode whether its target was taken.
type bcj2 struct {
	code, calls, jumps, choices *bufio.Reader

	span, value uint32
	// odds are kept for a CALL after each byte, for JMP, and for the conditional jumps.
	odds [256 + 2]uint16

	position, size int64
	previous       byte
	target         [4]byte
	pending        []byte // the rest of target
}

const oddsBits, adaptation = 11, 5

func openBCJ2(c coder, in []io.Reader) (io.Reader, error) {
	b := &bcj2{span: 1<<32 - 1, size: c.size}
	b.code, b.calls = bufio.NewReader(in[0]), bufio.NewReader(in[1])
	b.jumps, b.choices = bufio.NewReader(in[2]), bufio.NewReader(in[3])
	for i := range b.odds {
		b.odds[i] = 1 << (oddsBits - 1)
	}
	var first [5]byte
	_, err := io.ReadFull(b.choices, first[:])
	b.value = binary.BigEndian.Uint32(first[1:])
	return b, err
}

func (b *bcj2) Read(p []byte) (n int, err error) {
	for ; n < len(p) && err == nil; n++ {
		b.position++
		if len(b.pending) > 0 {
			p[n], b.pending = b.pending[0], b.pending[1:]
		} else {
			p[n], err = b.code.ReadByte()
			if err != nil {
				return n, err
			}
			if b.position < b.size {
				err = b.after(p[n])
			}
		}
		b.previous = p[n]
	}
	return n, err
}

// after fetches the target that follows a byte of code, if there is one.
func (b *bcj2) after(opcode byte) error {
	odds, targets := &b.odds[b.previous], b.calls
	switch {
	case opcode == 0xe8:
	case opcode == 0xe9:
		odds, targets = &b.odds[256], b.jumps
	case b.previous == 0x0f && opcode&0xf0 == 0x80:
		odds, targets = &b.odds[257], b.jumps
	default:
		return nil
	}
	taken, err := b.choice(odds)
	if !taken {
		return err
	}
	_, err = io.ReadFull(targets, b.target[:])
	b.pending = le.AppendUint32(b.target[:0], binary.BigEndian.Uint32(b.target[:])-uint32(b.position)-4)
	return err
}

func (b *bcj2) choice(odds *uint16) (bool, error) {
	if b.span < 1<<24 {
		next, err := b.choices.ReadByte()
		if err != nil {
			return false, err
		}
		b.span, b.value = b.span<<8, b.value<<8|uint32(next)
	}
	bound := b.span >> oddsBits * uint32(*odds)
	if b.value < bound {
		b.span, *odds = bound, *odds+(1<<oddsBits-*odds)>>adaptation
		return false, nil
	}
	b.span, b.value, *odds = b.span-bound, b.value-bound, *odds-*odds>>adaptation
	return true, nil
}
