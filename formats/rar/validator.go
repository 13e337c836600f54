package rar

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/threshold"
	"sherd/formats/internal/unpack"
)

// The scores of a header's CRC and of a member's.
const headerBits, sumBits = 16, 32

// validator reads a header or the data after it at a step. A copy of it is a fork.
type validator struct {
	stepwise.Validation
	version *version // nil before the signature
	at      int64    // the first byte not yet read

	block  block
	inData bool     // the block's data comes next
	sum    checksum // of the block's data so far
	// endsChecked says that a checksum reaches the last bytes of the latest block.
	endsChecked bool
	triedParity bool

	solid  bool // some members may depend on those before them
	chain  chain
	output int64 // what has been unpacked, as it counts against the allowance
	unpack.Unchecked
}

var _ core.BlindSpotter = (*validator)(nil)
var _ core.Expander = (*validator)(nil)

func (v *validator) Fork() core.Validator { return new(*v) }

func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

func (v *validator) Expanded() int64 { return v.output }

func (v *validator) step(content core.Content) bool {
	switch {
	case v.version == nil:
		return v.readSignature(content)
	case v.block.hidesHeaders:
		return v.readCiphertext(content)
	case v.block.padded:
		return v.readPadding(content)
	case v.inData:
		return v.readData(content)
	}
	return v.readHeader(content)
}

func (v *validator) readSignature(content core.Content) bool {
	opening := content.Bytes(0, len(signature5))
	for _, version := range []*version{rar4, rar5} {
		if bytes.HasPrefix(opening, []byte(version.signature)) {
			v.version, v.at = version, int64(len(version.signature))
			return true
		}
	}
	return opening != nil && v.Fail(int64(len(opening)), "no signature")
}

func (v *validator) readHeader(content core.Content) bool {
	b, outcome := v.version.readBlock(content, v.at)
	switch first := !v.Promising; {
	case outcome == incomplete && !content.Ended():
		return false
	case outcome != intact:
		return v.endAtBadHeader(content, b, outcome)
	case first != (b.kind == mainBlock):
		return v.Fail(b.data.Offset, "the main header is not the first, or not the only one")
	}
	v.Promising = true
	if b.data.Length > maxSize {
		return v.Fail(b.data.Offset, "member is larger than the size limit")
	}
	if layouts.JoinWithin(content, b.start-threshold.RARLooseBytes, b.data.Offset) {
		v.Suspect("the archive is fragmented at a header, where little ties the pieces")
	}
	v.Score += headerBits
	v.solid = v.solid || b.solid
	if !v.continuesChain(b) && !v.decodeChain(content) {
		return false
	}
	v.block, v.sum = b, newChecksum(b.sum)
	v.at, v.inData = b.data.Offset, b.kind != endBlock && !b.hidesHeaders
	v.confirmIfChecked()
	return b.kind != endBlock || v.readEnd(content)
}

// confirmIfChecked notes that all so far has passed, unless some of it has not been checked.
func (v *validator) confirmIfChecked() {
	if v.chain.Length == 0 && !v.Hides && v.Doubt == "" {
		v.Confirmed = v.at
	}
}
