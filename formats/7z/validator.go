package sevenzip

import (
	"encoding/binary"
	"errors"

	"sherd/core"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/unpack"
)

var le = binary.LittleEndian

// checkBits is the score of a CRC-32.
const checkBits = 32

// validator can do nothing between the start header and the header, which alone says how the data is packed.
type validator struct {
	stepwise.Validation
	start startHeader
	// output is what has been unpacked, as it counts against the allowance.
	output int64
	unpack.Unchecked
}

var _ core.BlindSpotter = (*validator)(nil)
var _ core.Expander = (*validator)(nil)

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator { return new(*v) }

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 { return v.output }

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.Run(content, v.step)
	verdict.Doubt = v.Doubt // a broken archive keeps it too
	return verdict
}

func (v *validator) step(content core.Content) bool {
	if v.Confirmed == 0 {
		start, flaw := readStartHeader(content)
		if flaw == cutShort {
			return false
		}
		v.Promising = flaw == "" || flaw == tooLarge
		if flaw != "" {
			return v.Fail(startHeaderEnd, flaw)
		}
		v.start = start
		v.Confirm(startHeaderEnd, checkBits)
	}
	place := v.start.header
	if content.Len() < place.End() {
		return false
	}
	if place.Length > 0 && !v.start.liesAt(content, place.Offset) {
		return v.Fail(place.End(), "header fails its CRC")
	}
	err := v.readArchive(content, place)
	switch {
	case v.Status == core.Broken:
		return false
	case errors.Is(err, unpack.ErrLimit):
		v.Doubt = "the archive is past a limit on members, memory or unpacked size, and was not checked to its end"
	case err != nil:
		return v.Fail(place.End(), "header is malformed")
	}
	return v.Conclude(&v.Validation, content, place.End())
}

// readArchive follows the header, which has passed its CRC, and checks all that it lists.
func (v *validator) readArchive(content core.Content, place core.Run) error {
	if place.Length == 0 {
		return nil
	}
	v.Score += checkBits
	header, dataEnd := &fields{data: content.Bytes(place.Offset, int(place.Length))}, place.Offset
	if header.accept(idEncodedHeader) {
		folders := header.streamsInfo(dataEnd)
		if header.err != nil {
			return header.err
		}
		if len(folders) != 1 {
			return errMalformed
		}
		if kind, opaque := folders[0].opaque(); opaque {
			v.Add(content, core.Run{Offset: startHeaderEnd, Length: dataEnd - startHeaderEnd}, kind)
			return nil
		}
		v.expectEnd(folders[0].extent().End(), dataEnd)
		decoded, err := v.decodeHeader(content, &folders[0])
		if err != nil {
			return err
		}
		header, dataEnd = &fields{data: decoded}, folders[0].extent().Offset
	}
	folders := header.mainStreams(dataEnd)
	if header.err != nil {
		return header.err
	}
	at := int64(startHeaderEnd)
	for i := range folders {
		packed := folders[i].extent()
		v.expectEnd(at, packed.Offset)
		if err := v.checkFolder(content, &folders[i]); err != nil {
			return err
		}
		at = packed.End()
	}
	v.expectEnd(at, dataEnd)
	return nil
}

// expectEnd holds that one part of the archive ends where the next starts.
func (v *validator) expectEnd(end, next int64) {
	if end != next {
		v.Doubt = "the archive holds bytes that its header does not account for"
	}
}
