package sevenzip

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"sherd/core"
	"sherd/formats/internal/runreader"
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

func (v *validator) Fork() core.Validator { return new(*v) }

func (v *validator) Expanded() int64 { return v.output }

func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.Run(content, v.step)
	verdict.Doubt = v.Doubt // a broken archive keeps it too
	return verdict
}

func (v *validator) step(content core.Content) bool {
	start, flaw := readStartHeader(content)
	v.Promising = flaw == "" || flaw == tooLarge
	if flaw != "" {
		return flaw != cutShort && v.Fail(startHeaderEnd, flaw)
	}
	v.start, v.Confirmed, v.Score = start, startHeaderEnd, checkBits
	place := start.header
	if content.Len() < place.End() {
		return false
	}
	if place.Length > 0 && !start.liesAt(content, place.Offset) {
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
		if !header.require(len(folders) == 1) {
			return header.err
		}
		if kind, opaque := folders[0].opaque(); opaque {
			v.Add(content, core.Run{Offset: startHeaderEnd, Length: dataEnd - startHeaderEnd}, kind)
			return nil
		}
		v.expectEnd(folders[0].extent().End(), dataEnd)
		if folders[0].size() > maxHeader {
			return unpack.ErrLimit
		}
		var decoded bytes.Buffer
		if err := v.decode(content, &folders[0], &decoded); err != nil {
			return err
		}
		header, dataEnd = &fields{data: decoded.Bytes()}, folders[0].extent().Offset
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

const startHeaderEnd = 32

// startHeader says where the header is.
type startHeader struct {
	header core.Run
	crc    uint32
}

const (
	cutShort = "start header is cut short"
	tooLarge = "archive or its header is larger than the limit"
)

// readStartHeader returns a flaw, if there is one.
func readStartHeader(content core.Content) (startHeader, string) {
	data := content.Bytes(0, startHeaderEnd)
	if data == nil {
		return startHeader{}, cutShort
	}
	offset, size := le.Uint64(data[12:]), le.Uint64(data[20:])
	switch {
	case string(data[:len(signature)]) != signature || crc32.ChecksumIEEE(data[12:]) != le.Uint32(data[8:]):
		return startHeader{}, "start header fails its CRC"
	case offset > maxSize || size > maxHeader:
		return startHeader{}, tooLarge
	case size == 0 && offset != 0:
		return startHeader{}, "start header places an empty header after data"
	}
	return startHeader{core.Run{Offset: startHeaderEnd + int64(offset), Length: int64(size)}, le.Uint32(data[28:])}, ""
}

// opensAt reports that the header's first bytes can be those at an offset.
func (s startHeader) opensAt(content core.Content, offset int64) bool {
	id := content.Bytes(offset, 2)
	return id != nil && (id[0] == idHeader && id[1] <= idFilesInfo || id[0] == idEncodedHeader && id[1] == idPackInfo)
}

// liesAt reports that all of the header is at an offset.
func (s startHeader) liesAt(content core.Content, offset int64) bool {
	if !s.opensAt(content, offset) {
		return false
	}
	sum := crc32.NewIEEE()
	n, _ := io.Copy(sum, runreader.New(content, core.Run{Offset: offset, Length: s.header.Length}))
	return n == s.header.Length && sum.Sum32() == s.crc
}

func gapOf(layout *core.Blockvector) (unpack.Gap, bool) {
	start, flaw := readStartHeader(layout)
	packed := core.Run{Offset: startHeaderEnd, Length: start.header.Offset - startHeaderEnd}
	return unpack.Gap{Run: packed, HeaderAt: start.liesAt, From: new(validator)}, flaw == "" && len(layout.Joins()) == 0
}

// extent is the length that the start header gives, if the header opens where that says.
func extent(content core.Content) (int64, bool) {
	start, flaw := readStartHeader(content)
	return start.header.End(), flaw == "" && start.header.End() <= content.Len() && start.opensAt(content, start.header.Offset)
}
