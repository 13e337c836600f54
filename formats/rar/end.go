package rar

import (
	"bytes"
	"strings"

	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
	"sherd/formats/internal/unpack"
)

func (v *validator) readEnd(content core.Content) bool {
	b := &v.block
	if b.sum != "" && v.Any() { // the CRC of a RAR 4 volume covers what its members' do not
		v.sum.addFrom(content, 0, b.start)
		if !v.sum.is(b.sum) {
			return v.Fail(v.at, "volume fails its CRC")
		}
		v.Unchecked = unpack.Unchecked{}
	}
	return b.padded || v.Conclude(&v.Validation, content, v.at)
}

// readPadding takes the zeros that fill a RAR 5 volume up to the size that was asked for. They look like slack, so
// that size has to be guessed: it is given in thousands of bytes or in KiB.
func (v *validator) readPadding(content core.Content) bool {
	padding, fitting := int64(0), map[int64]bool{}
	for _, unit := range [...]int64{1000, 1024} {
		n := (unit - v.at%unit) % unit
		if n > threshold.RARPaddingBytes {
			continue
		}
		zeros := content.Bytes(v.at, int(n))
		if zeros == nil && !content.Ended() {
			return false
		}
		if zeros != nil && texture.Blank(zeros) {
			padding, fitting[n] = n, true
		}
	}
	if len(fitting) != 1 {
		v.Suspect("nothing shows how many zeros fill the volume after its end block")
	}
	v.at += padding
	return v.Conclude(&v.Validation, content, v.at)
}

// endAtBadHeader ends the archive. Before RAR 3 there was no end block, and it is still optional in that format: the
// archive is whole if the sector that holds its last checked byte shows that no header follows.
func (v *validator) endAtBadHeader(content core.Content, b block, outcome outcome) bool {
	const loose = threshold.RARLooseBytes
	inSector := v.at%core.SectorSize > loose && v.at%core.SectorSize+baseLength <= core.SectorSize
	mayEnd := v.version == rar4 && v.block.kind != mainBlock && !v.block.splitAfter && inSector &&
		!texture.Uniform(content.Bytes(v.at-loose, loose)) // or a blank sector could have passed for the last one
	// RAR 2 writes nothing after its recovery record, which may well end in zeros.
	whole := (mayEnd || v.block.parity.sectors > 0) && v.endsChecked && (outcome == noHeader || v.at == content.Len())
	// Decoding shows better than the header where the layout went wrong, but a search cannot pay for it at each try.
	if (whole || len(content.Joins()) == 0) && !v.decodeChain(content) {
		return false
	}
	if whole {
		v.Conclude(&v.Validation, content, v.at)
		v.Note = strings.TrimSuffix("the archive has no end block; "+v.Note, "; ")
		return false
	}
	if outcome == incomplete {
		return false
	}
	v.confirmIfChecked()
	return v.Fail(b.data.Offset, string(outcome))
}

// readCiphertext follows an archive with encrypted headers for as long as it looks random. All its parts are
// multiples of 8 bytes long.
func (v *validator) readCiphertext(content core.Content) bool {
	const unit = 8
	for {
		piece := content.Bytes(v.at, int(min(core.SectorSize, content.Len()-v.at)))
		if len(piece) < core.SectorSize && !content.Ended() {
			return false
		}
		n := 0
		for n+unit <= len(piece) && le.Uint64(piece[n:]) != 0 {
			n += unit
		}
		boundary := int(-v.at & (core.SectorSize - 1))
		if bytes.HasPrefix(piece[min(boundary, n):], []byte(signature4[:6])) || n == core.SectorSize && !texture.Noise(piece) {
			n = boundary - boundary%unit
		}
		v.at += int64(n)
		if n < core.SectorSize {
			v.Suspect("the headers are encrypted, so nothing can be checked and the end is a guess")
			return v.Conclude(&v.Validation, content, min(v.at, content.Len()))
		}
	}
}

// extent goes from header to header up to the end block. A header that fails its CRC is believed if it leads to an
// intact one. One that is overwritten ends the walk, since no later header says which archive it belongs to.
func extent(content core.Content) (int64, bool) {
	var v validator
	if !v.readSignature(content) {
		return 0, false
	}
	for first, afterIntact := true, true; ; first = false {
		b, outcome := v.version.readBlock(content, v.at)
		switch {
		case outcome == noHeader || outcome == incomplete:
			// RAR 4 needs no end block, but then only cleared slack shows that the last member ends here.
			return v.at, v.version == rar4 && afterIntact && v.block.data.Length > 0 && slack.ShowsEnd(content, v.at)
		case outcome == flawed && !afterIntact, outcome == intact && first != (b.kind == mainBlock):
			return 0, false
		case b.hidesHeaders || b.data.Length < 0 || b.data.Length > content.Len()-b.data.Offset:
			return 0, false
		}
		v.block, v.at = b, b.data.End()
		afterIntact = outcome == intact
		if b.kind == endBlock && afterIntact {
			if b.padded {
				v.readPadding(content)
			}
			return v.at, true
		}
	}
}
