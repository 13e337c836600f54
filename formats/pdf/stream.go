package pdf

import (
	"bytes"
	"cmp"
	"fmt"

	"sherd/core"
)

const (
	endstream = "endstream"
	// lengthSlip is how far from its declared place endstream is looked for.
	lengthSlip = 16
	// maxUnsized bounds the search for the end of a stream whose length comes later.
	maxUnsized = 1 << 30
	// maxUnsizedUnread does so where nothing checks the data, and the search may well run through other files.
	maxUnsizedUnread = 16 << 20
	unknown          = -1
	// piece is how much data a filter gets at a time.
	piece = 32 << 10
)

// stream is the state inside a stream's data (7.3.8), and what is left to check after it.
type stream struct {
	dictionary value
	filter     filter
	start      int64
	// length is unknown if it is in the object numbered lengthIn.
	length, lengthIn int64
	// searched is where the search for endstream goes on, and end where it was found.
	searched, end int64
	summed        bool
}

// latestEnd is where endstream must have ended, if the length is known.
func (s *stream) latestEnd() int64 { return s.start + s.length + lengthSlip + int64(len(endstream)) }

// openStream passes the line ending after the keyword.
func (v *validator) openStream() bool {
	ahead := v.bytesAt(v.at, lengthSlip)
	rest := bytes.TrimLeft(ahead, " ")
	if len(rest) < 2 && len(ahead) < lengthSlip {
		return false
	}
	if ending := lineEnding(rest); ending > 0 {
		v.at += int64(len(ahead) - len(rest) + ending)
	}
	dictionary := v.dictionary()
	length := dictionary.get("/Length")
	v.stream = stream{dictionary: dictionary, start: v.at, searched: v.at, end: unknown, length: length.count(unknown)}
	v.firstData = cmp.Or(v.firstData, v.at)
	if length.reference {
		v.stream.lengthIn = length.integer
	}
	v.stream.filter, v.stage = v.newFilter(dictionary), inData
	if f := flateIn(v.stream.filter); f != nil && v.audits {
		f.decoder.Audit()
	}
	return true
}

func (v *validator) readStream() bool {
	s := &v.stream
	sure := s.end
	if sure == unknown {
		sure = v.findEnd()
	}
	longest := v.longestEncrypted()
	overlong := sure-s.start > longest
	if overlong {
		sure = s.start + longest
	}
	moved := v.at < sure
	for v.at < sure && v.Status == core.NeedsMore {
		span := v.content.Span(v.at)
		v.decode(span[:min(int64(len(span)), sure-v.at, piece)])
	}
	switch {
	case v.Status != core.NeedsMore:
	case overlong:
		v.breakAt(sure, v.streamFault("is longer than the font that it declares"))
	case s.end != unknown && s.length == unknown && s.filter.progress().verbatim:
		s.searched, s.end = s.end+1, unknown // the keyword is part of a stored block
	case s.end != unknown:
		v.closeStream()
	case s.length != unknown && v.content.Len() >= s.latestEnd():
		v.breakAt(s.latestEnd(), v.streamFault("does not end at its /Length"))
	case s.length == unknown && v.at-s.start > maxUnsized:
		v.breakAt(v.at, v.streamFault(fmt.Sprintf("does not end within %d bytes", maxUnsized)))
	default:
		return moved
	}
	return true
}

// findEnd looks for endstream, and returns the offset up to which the bytes are surely data.
func (v *validator) findEnd() int64 {
	s := &v.stream
	if s.length != unknown {
		from := s.start + max(s.length-lengthSlip, 0)
		near := v.bytesAt(from, s.latestEnd()-from)
		exact := int(min(s.start+s.length-from, int64(len(near))))
		for _, skip := range [...]int{exact, 0} {
			i := bytes.Index(near[skip:], []byte(endstream))
			if i >= 0 && (skip == exact || len(near) == exact+lengthSlip+len(endstream)) {
				s.end = from + int64(skip+i)
				return s.end
			}
		}
		return min(from, v.content.Len())
	}
	window := v.content.Span(s.searched)
	window = window[:min(len(window), piece)]
	if len(window) < 2*len(endstream) {
		window = v.bytesAt(s.searched, 2*int64(len(endstream)))
	}
	if i := bytes.Index(window, []byte(endstream)); i >= 0 {
		s.end = s.searched + int64(i)
		return s.end
	}
	s.searched += int64(max(len(window)-len(endstream)+1, 0))
	return s.searched
}

func (v *validator) decode(data []byte) {
	s := &v.stream
	before := s.filter.progress()
	used, fault := s.filter.write(source{v.content, s.start, v.at}, data)
	after := s.filter.progress()
	if _, blind := s.filter.(*opaque); blind {
		v.Score -= blindJoinCost * float64(len(v.joinsIn(v.at-1, v.at+int64(used)-1)))
		if v.meetsAnotherFile(v.at + int64(used)) {
			return
		}
	}
	v.at += int64(used)
	v.Score += after.score - before.score
	v.inflated += after.output - before.output
	switch {
	case v.overinflated():
	case fault == "" && s.length == unknown && after.unread > maxUnsizedUnread && !v.framingOnly:
		v.breakAt(v.at, v.streamFault(fmt.Sprintf("cannot be checked, and does not end within %d bytes", maxUnsizedUnread)))
	case fault == "", v.supposeEncrypted():
	case v.seemsEncrypted && v.encrypt.kind == noToken:
		v.breakAt(v.at, v.streamFault(fault)+", or else "+v.undecoded)
	default:
		v.breakAt(v.at, v.streamFault(fault))
	}
}

// meetsAnotherFile breaks a stream of unknown length at a header that lies before an offset.
func (v *validator) meetsAnotherFile(end int64) bool {
	if v.stream.length != unknown || v.stream.dictionary.get("/Type").is("/EmbeddedFile") {
		return false
	}
	header := nextHeader(v.content, v.at, end)
	if header != unknown {
		v.breakAt(header, v.streamFault("runs into another file"))
	}
	return header != unknown
}

func (v *validator) streamFault(fault string) string {
	return fmt.Sprintf("the stream of object %d %s", v.current.number, fault)
}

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
