package rar

import (
	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/unpack"
)

// stage is the part of the archive that comes next.
type stage uint8

const (
	atSignature stage = iota
	atHeader
	inData
	inPadding
	inCiphertext
)

const (
	// The scores of a header's CRC and of a member's.
	headerBits, sumBits = 16, 32
	// looseTail is how many of a member's last bytes its checksum may not depend on, such as an end marker's.
	looseTail = 24
)

type validator struct {
	stepwise.Validation
	version *version
	stage   stage
	at      int64 // the first byte not yet read

	block block
	sum   checksum // of the block's data so far
	// endsChecked says that a checksum reaches the last bytes of the latest block.
	endsChecked bool
	triedParity bool

	solid  bool // some members may depend on those before them
	chain  chain
	output int64 // what has been unpacked, as it counts against the allowance
	unpack.Unchecked
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.advance) }

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 { return v.output }

// advance reads one header or the data after it. It and the methods that it calls report whether to go on.
func (v *validator) advance(content core.Content) bool {
	switch v.stage {
	case atSignature:
		return v.readSignature(content)
	case atHeader:
		return v.readHeader(content)
	case inData:
		return v.readData(content)
	case inPadding:
		return v.readPadding(content)
	default:
		return v.readCiphertext(content)
	}
}

func (v *validator) readSignature(content core.Content) bool {
	opening := string(content.Bytes(0, len(signature5)))
	switch {
	case opening == "":
		return false
	case opening == signature5:
		v.version = rar5
	case opening[:len(signature4)] == signature4:
		v.version = rar4
	default:
		return v.Fail(int64(len(opening)), "no signature")
	}
	v.at, v.stage = int64(len(v.version.signature)), atHeader
	return true
}

func (v *validator) readHeader(content core.Content) bool {
	b, outcome := v.version.readBlock(content, v.at)
	switch first := !v.Promising; {
	case outcome == incomplete && !content.Ended():
		return false
	case outcome != sound:
		return v.meetBadHeader(content, b, outcome)
	case first != (b.kind == mainBlock):
		return v.Fail(b.data.Offset, "the main header is not the first, or not the only one")
	}
	v.Promising = true
	if b.data.Length > maxSize {
		return v.Fail(b.data.Offset, "member is larger than the size limit")
	}
	if layouts.JoinWithin(content, b.start-looseTail, b.data.Offset) {
		v.Suspect("the archive is fragmented at a header, where little ties the pieces")
	}
	v.Score += headerBits
	v.solid = v.solid || b.solid
	if !v.continuesChain(b) && !v.decodeChain(content) {
		return false
	}
	v.block, v.sum, v.at, v.stage = b, newChecksum(b.sum), b.data.Offset, inData
	v.confirm()
	switch {
	case b.hidesHeaders:
		v.stage = inCiphertext
	case b.kind == endBlock:
		return v.readEnd(content)
	}
	return true
}

// confirm notes that all so far has passed, unless some of it has not been checked.
func (v *validator) confirm() {
	if v.chain.Length == 0 && !v.Hides && v.Doubt == "" {
		v.Confirmed = v.at
	}
}
