package sevenzip

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"sherd/core"
	"sherd/formats/internal/runreader"
	"sherd/formats/internal/unpack"
)

var le = binary.LittleEndian

const (
	startHeaderEnd = 32
	// checkBits is the score of a CRC-32.
	checkBits = 32
)

// startHeader says where the header is.
type startHeader struct {
	header core.Run
	crc    uint32
}

// readStartHeader needs startHeaderEnd bytes. It returns a flaw, if there is one.
func readStartHeader(data []byte) (startHeader, string) {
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

const tooLarge = "archive or its header is larger than the limit"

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
	data := layout.Bytes(0, startHeaderEnd)
	if data == nil || len(layout.Joins()) > 0 {
		return unpack.Gap{}, false
	}
	start, flaw := readStartHeader(data)
	packed := core.Run{Offset: startHeaderEnd, Length: start.header.Offset - startHeaderEnd}
	return unpack.Gap{Run: packed, HeaderAt: start.liesAt, From: new(validator)}, flaw == ""
}

// extent is the length that the start header gives, if the header opens where that says.
func extent(content core.Content) (int64, bool) {
	data := content.Bytes(0, startHeaderEnd)
	if data == nil {
		return 0, false
	}
	start, flaw := readStartHeader(data)
	return start.header.End(), flaw == "" && start.header.End() <= content.Len() && start.opensAt(content, start.header.Offset)
}

// validator can do nothing between the start header and the header, which alone says how the data is packed.
type validator struct {
	verdict core.Verdict
	start   startHeader
	// output is what has been unpacked, as it counts against the allowance.
	output int64
	unpack.Unchecked
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	return &fork
}

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 { return v.output }

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	v.verdict.ValidatesTo = content.Len()
	if v.verdict.Confirmed == 0 {
		data := content.Bytes(0, startHeaderEnd)
		if data == nil {
			return v.verdict
		}
		var flaw string
		v.start, flaw = readStartHeader(data)
		if flaw != "" {
			v.verdict.Promising = flaw == tooLarge
			return v.broken(failure{startHeaderEnd, flaw})
		}
		v.verdict.Promising, v.verdict.Confirmed, v.verdict.Score = true, startHeaderEnd, checkBits
	}
	end := v.start.header.End()
	if content.Len() < end {
		return v.verdict
	}
	var failed failure
	switch err := v.readArchive(content); {
	case errors.As(err, &failed):
		return v.broken(failed)
	case errors.Is(err, unpack.ErrLimit):
		v.verdict.Doubt = "the archive is past a limit on members, memory or unpacked size, and was not checked to its end"
	case err != nil:
		return v.broken(failure{end, "header is malformed"})
	}
	return v.Complete(v.verdict, end)
}

// failure is a failed check. The offset is the end of all that it looked at.
type failure struct {
	offset int64
	reason string
}

func (f failure) Error() string { return f.reason }

func (v *validator) broken(f failure) core.Verdict {
	v.verdict.Status, v.verdict.ValidatesTo, v.verdict.Reason = core.Broken, max(f.offset, v.verdict.Confirmed), f.reason
	return v.verdict
}

func (v *validator) readArchive(content core.Content) error {
	place := v.start.header
	if place.Length == 0 {
		return nil
	}
	if !v.start.liesAt(content, place.Offset) {
		return failure{place.End(), "header fails its CRC"}
	}
	v.verdict.Score += checkBits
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
		v.verdict.Doubt = "the archive holds bytes that its header does not account for"
	}
}
