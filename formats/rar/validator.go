package rar

import (
	"cmp"

	"sherd/core"
	"sherd/formats/internal/layouts"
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
	verdict core.Verdict
	version *version
	stage   stage
	at      int64 // the first byte not yet read

	block block
	sum   checksum // of the block's data so far
	// endsChecked says that a checksum reaches the last bytes of the latest block.
	endsChecked bool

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
func (v *validator) Feed(content core.Content) core.Verdict {
	for more := v.verdict.Status == core.NeedsMore; more; {
		more = v.advance(content)
	}
	verdict := v.verdict
	if verdict.Status == core.NeedsMore {
		verdict.ValidatesTo = content.Len()
	}
	if verdict.Status != core.Complete {
		verdict.Doubt = ""
	}
	return verdict
}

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
		return v.fail(int64(len(opening)), "no signature")
	}
	v.at, v.stage = int64(len(v.version.signature)), atHeader
	return true
}

func (v *validator) readHeader(content core.Content) bool {
	b, outcome := v.version.readBlock(content, v.at)
	switch first := !v.verdict.Promising; {
	case outcome == incomplete && !content.Ended():
		return false
	case outcome != sound:
		return v.meetBadHeader(content, b, outcome)
	case first != (b.kind == mainBlock):
		return v.fail(b.data.Offset, "the main header is not the first, or not the only one")
	}
	if v.verdict.Promising = true; b.data.Length > maxSize {
		return v.fail(b.data.Offset, "member is larger than the size limit")
	}
	if layouts.JoinWithin(content, b.start-looseTail, b.data.Offset) {
		v.doubt("the archive is fragmented at a header, where little ties the pieces")
	}
	v.verdict.Score += headerBits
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
	if v.chain.Length == 0 && !v.Hides && v.verdict.Doubt == "" {
		v.verdict.Confirmed = v.at
	}
}

// fail makes the verdict Broken. The offset is the end of all that the failed check looked at.
func (v *validator) fail(offset int64, reason string) bool {
	v.verdict.Status, v.verdict.ValidatesTo, v.verdict.Reason = core.Broken, offset, reason
	return false
}

// doubt keeps the first reason why the archive, if it completes, cannot be called VALIDATED.
func (v *validator) doubt(reason string) { v.verdict.Doubt = cmp.Or(v.verdict.Doubt, reason) }
