package rar

import (
	"errors"
	"io"
	"strings"

	"github.com/nwaples/rardecode/v2"

	"sherd/core"
	"sherd/formats/internal/runreader"
	"sherd/formats/internal/unpack"
)

// chain is a compressed member and the solid ones after it, with their headers, which have yet to be decoded. That
// waits for the header that ends the chain, so a layout whose headers fail costs little.
type chain struct {
	core.Run
	window int64
}

func (c *chain) add(b *block) {
	if c.Length == 0 {
		c.Offset = b.start
	}
	c.Length = b.data.End() - c.Offset
	if b.solid || b.sizeUnknown {
		c.window = max(c.window, b.window)
	}
}

// continuesChain reports that the chain may go on at or after a block.
func (v *validator) continuesChain(b block) bool {
	if b.compressed() {
		return b.solid && b.decodable()
	}
	return b.kind != endBlock && !b.splitAfter && !b.splitBefore && v.solid
}

var errChecksum = errors.New("member fails its checksum")

// decodeChain checks the members of the chain, and reports whether they pass.
func (v *validator) decodeChain(content core.Content) bool {
	c := v.chain
	v.chain = chain{}
	if c.Length == 0 {
		return true
	}
	const clearingSpeed = 16 // against that of decoding
	v.output += c.window / clearingSpeed
	packed := runreader.New(content, c.Run)
	err := runreader.Guard([]*runreader.Reader{packed}, func() error { return v.decodeMembers(content, c.Run, packed) })
	switch {
	case errors.Is(err, unpack.ErrLimit), errors.Is(err, rardecode.ErrDictionaryTooLarge):
		v.Suspect("a member is past the limit on memory or unpacked size, and was not checked")
	case errors.Is(err, errChecksum):
		return v.Fail(packed.At(), errChecksum.Error())
	case err != nil:
		return v.Fail(max(packed.At(), c.Offset), "member does not decode")
	}
	return true
}

// decodeMembers shows the library the chain as an archive of its own.
func (v *validator) decodeMembers(content core.Content, chain core.Run, packed io.Reader) error {
	const readAhead = core.SectorSize
	archive, err := rardecode.NewReader(io.MultiReader(strings.NewReader(v.version.signature+v.version.solidMain), packed),
		rardecode.SkipCheck, rardecode.MaxDictionarySize(unpack.MaxWindow), rardecode.BufferSize(readAhead))
	for at := chain.Offset; at < chain.End() && err == nil; {
		b, _ := v.version.readBlock(content, at)
		at = b.data.End()
		if b.kind == fileBlock {
			_, err = archive.Next()
		}
		if err == nil && b.compressed() {
			err = v.checkMember(&b, archive)
		}
	}
	return err
}

func (v *validator) checkMember(b *block, output io.Reader) error {
	left := unpack.Allowance(b.data.End()) - v.output
	if left <= 0 || !b.sizeUnknown && b.size >= left {
		return unpack.ErrLimit
	}
	sum := newChecksum(b.sum)
	n, err := io.Copy(&sum, io.LimitReader(output, left))
	v.output += n
	switch {
	case err != nil:
		return err
	case n == left:
		return unpack.ErrLimit
	case !sum.is(b.sum):
		return errChecksum
	}
	v.Score += sumBits
	return nil
}
