package pdf

import (
	"bytes"
	"fmt"

	"sherd/core"
)

func (v *validator) closeStream() {
	s := &v.stream
	after := s.end + int64(len(endstream))
	result := s.filter.close(source{v.content, s.start, s.end})
	if result.fault != "" && s.end-s.start > 2 && !v.seal() { // an empty stream has only a line ending
		v.blemish(v.streamFault(result.fault), after)
	}
	s.filter = nil
	v.sloppy = v.sloppy || s.length != unknown && !v.endsAt(s.length)
	v.account(result)
	switch kind := s.dictionary.get("/Type"); {
	case kind.is("/XRef"):
		v.readXRefStream(s.dictionary, result.kept, after)
	case kind.is("/ObjStm"):
		v.readObjectStream(s.dictionary, result.kept, after)
	}
	if v.status == core.NeedsMore {
		v.at, v.stage, v.gapStart = after, afterStream, after
	}
}

// endsAt reports whether only white space lies between so many bytes of data and endstream.
func (v *validator) endsAt(length int64) bool {
	s := &v.stream
	gap := s.end - s.start - length
	return gap >= 0 && gap <= lengthSlip && len(bytes.TrimSpace(v.bytesAt(s.end-gap, gap))) == 0
}

// checkLength takes an integer object, which may be the length of the last stream.
func (v *validator) checkLength(length token) {
	s := &v.stream
	if s.lengthIn == 0 || s.lengthIn != int64(v.current.number) {
		return
	}
	if s.lengthIn = 0; v.endsAt(length.value) {
		return
	}
	if v.sloppy = true; max(s.end-s.start-length.value, length.value-s.end+s.start) > lengthSlip {
		v.blemish(fmt.Sprintf("object %d is not the length of the stream before it", v.current.number), v.at)
	}
}

// account enters a finished stream by how well it was checked.
func (v *validator) account(r result) {
	s := &v.stream
	checked := s.end
	if r.grade == unchecked || r.grade == textual {
		checked = s.start
	} else if r.unread > lengthSlip {
		checked = max(s.end-r.unread, s.start)
	}
	if checked > s.start {
		kind := s.dictionary.get("/Type") // these two may be plain in an encrypted file
		v.plain = v.plain || !kind.is("/XRef") && !kind.is("/Metadata")
		v.tie(s.start, checked)
		if v.flaw == "" && !v.sealed {
			v.confirmed = checked
		}
	}
	if r.grade == summed {
		v.summed, v.score = v.summed+checked-s.start, v.score+checksumScore
		v.summedJoins += len(v.joinsIn(s.start, checked-lengthSlip))
	} else {
		v.decoded += checked - s.start
	}
	if r.doubt != "" {
		v.suspect(v.streamFault(r.doubt))
	}
	if s.end-checked <= 2 {
		return
	}
	v.leaveUnchecked(checked, s.end, r.grade == textual)
	if s.end-checked >= core.SectorSize && !r.mayEmbed {
		v.blind.add(core.Run{Offset: checked, Length: s.end - checked})
	}
}
