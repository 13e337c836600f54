package pdf

import (
	"bytes"

	"sherd/core"
)

func (v *validator) closeStream() {
	s := &v.stream
	after := s.end + int64(len(endstream))
	result := s.filter.close(source{v.content, s.start, s.end})
	if result.fault != "" && s.end-s.start > 2 && !v.supposeEncrypted() { // an empty stream has only a line ending
		v.breakAt(after, v.streamFault(result.fault))
	}
	s.filter = nil
	s.summed = result.grade == summed
	if s.length != unknown {
		v.holdLength(s.length, after)
	}
	v.account(result)
	switch kind := s.dictionary.get("/Type"); {
	case kind.is("/XRef"):
		v.readXRefStream(s.dictionary, result.kept, after)
	case kind.is("/ObjStm") && !v.framingOnly:
		v.readObjectStream(s.dictionary, result.kept, after)
	}
	if v.Status == core.NeedsMore {
		v.at, v.stage, v.gapStart = after, afterStream, after
	}
}

// holdLength holds the stream against its declared length. A slip is forgiven where no other file's sectors can have
// caused it, and otherwise only if it is about a line ending.
func (v *validator) holdLength(length, at int64) {
	s := &v.stream
	gap := s.end - s.start - length
	if gap >= 0 && gap <= lengthSlip && len(bytes.TrimSpace(v.bytesAt(s.end-gap, gap))) == 0 {
		return
	}
	slip := max(gap, -gap)
	harmless := s.summed || s.start/core.SectorSize == s.end/core.SectorSize
	v.sloppy = true
	if slip > lengthSlip || !harmless && !v.framingOnly && (v.seemsEncrypted || slip > int64(len("\r\n"))) {
		v.breakAt(at, v.streamFault("does not have its declared length"))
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
	v.passStream(s.start, checked, s.end)
	if checked > s.start {
		kind := s.dictionary.get("/Type") // these two may be plain in an encrypted file
		v.plain = v.plain || !kind.is("/XRef") && !kind.is("/Metadata")
		v.tie(s.start, checked)
		// The confirmed part stays before any join that no checksum covers: what follows may be sound and another file's.
		untied := checked
		if s.summed {
			untied = s.start
		}
		if v.Status == core.NeedsMore && !v.seemsEncrypted && len(v.joinsIn(v.Confirmed-1, untied)) == 0 {
			v.Confirmed = checked
		}
	}
	if s.summed {
		v.summed += checked - s.start
		v.Score += checksumScore
		v.summedJoins += len(v.joinsIn(s.start, checked-lengthSlip))
	} else {
		v.decoded += checked - s.start
	}
	if r.doubt != "" {
		v.Suspect(v.streamFault(r.doubt))
	}
	if s.end-checked <= 2 {
		return
	}
	v.unchecked += s.end - checked
	v.leaveUnchecked(checked, s.end, r.grade == textual)
	if r.grade != textual && !r.screened {
		v.leaveUnvouched(checked+r.text, s.end)
	}
	if s.end-checked >= core.SectorSize && !r.mayEmbed {
		v.blind.add(core.Run{Offset: checked, Length: s.end - checked})
	}
}
