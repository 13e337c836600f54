package zip

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
)

// stage is the part of the archive that comes next.
type stage uint8

const (
	atMarker stage = iota
	betweenMembers
	inPadding
	inSizedData
	inUnsizedData
	inDeflatedData
	atDescriptor
	beforeDirectory
	inDirectory
	atEndRecord
	afterEnd
)

// checkBits is the score of a matching signature or CRC-32.
const checkBits = 32

// validator reads an archive front to back. It keeps no list of members, so its size and the cost of a fork do not
// grow with them: the directory is checked by reading the local headers again.
type validator struct {
	verdict core.Verdict
	stage   stage
	at      int64 // the first byte not yet read

	member     member
	decoder    *inflate.Decoder // only inside deflated data
	inflatable int64            // what is left of maxInflated
	gapStart   int64            // where the latest padding starts, or zero if there has been none

	earlier          revision  // the last one that an update has followed
	members, entries memberSet // of this revision: as found before the directory, and as listed in it
	memberCount      uint64    // of all revisions
	directory        directory
	traits           traits
	unchecked        uncheckedParts
	checksummed      bool // some member's CRC has held
}

var _ core.Expander = (*validator)(nil)

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 { return maxInflated - v.inflatable }

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator { return v.fork() }

func (v *validator) fork() *validator {
	fork := *v
	fork.decoder = v.decoder.Fork()
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	for more := v.verdict.Status == core.NeedsMore; more; {
		more = v.advance(content)
	}
	v.verdict.Extension = v.traits.extension()
	verdict := v.verdict
	if verdict.Status == core.NeedsMore {
		verdict.ValidatesTo = content.Len()
	}
	if verdict.Status != core.Complete {
		verdict.Doubt = ""
	}
	return verdict
}

// advance reads one record or one span of data. It and the methods that it calls report whether to go on: they do
// not when the content has run out or the verdict is final.
func (v *validator) advance(content core.Content) bool {
	more := v.readStage(content)
	if v.verdict.Status == core.Broken && v.earlier.end() > 0 {
		v.judgeBrokenUpdate(content)
	}
	return more
}

func (v *validator) readStage(content core.Content) bool {
	switch v.stage {
	case atMarker:
		return v.readMarker(content)
	case betweenMembers:
		return v.readNextRecord(content)
	case inPadding:
		return v.readPadding(content)
	case inSizedData:
		return v.readSizedData(content)
	case inUnsizedData:
		return v.readUnsizedData(content)
	case inDeflatedData:
		return v.readDeflatedData(content)
	case atDescriptor:
		return v.readDescriptor(content)
	case inDirectory:
		return v.readDirectory(content)
	case beforeDirectory:
		return v.skimDirectory(content)
	case atEndRecord:
		return v.readEndRecord(content)
	default:
		return v.readAfterEnd(content)
	}
}

func (v *validator) readMarker(content core.Content) bool {
	switch string(content.Bytes(0, signatureLength)) {
	case "":
		return false
	case splitMarker, unsplitMarker:
		v.at = signatureLength
	case endRecord:
		v.stage = atEndRecord
		return true
	}
	v.stage = betweenMembers
	return true
}

func (v *validator) readNextRecord(content core.Content) bool {
	switch signature := string(content.Bytes(v.at, signatureLength)); {
	case signature == "":
		return false
	case signature == localFileHeader:
		return v.readLocalHeader(content)
	case v.atStart():
		return v.fail(v.at+signatureLength, "no local header at the start")
	case signature == directoryHeader && v.earlier.end() > 0:
		v.stage, v.directory.start = beforeDirectory, v.at
	case signature == directoryHeader:
		v.stage, v.directory.start = inDirectory, v.at
	default:
		v.stage, v.gapStart = inPadding, v.at
	}
	return true
}

// atStart reports that no member has been read yet.
func (v *validator) atStart() bool { return v.memberCount == 0 }

// confirm notes that all so far has passed, unless foreign data may lie in an opaque member, in padding or at a join.
func (v *validator) confirm() {
	if v.unchecked&opaqueMembers == 0 && v.gapStart == 0 && v.verdict.Doubt == "" {
		v.verdict.Confirmed = v.at
	}
}

// fail makes the verdict Broken. The offset is the end of all that the failed check looked at, since the foreign
// bytes may be any of those.
func (v *validator) fail(offset int64, reason string) bool {
	v.verdict.Status, v.verdict.ValidatesTo, v.verdict.Reason = core.Broken, offset, reason
	v.releaseDecoder()
	return false
}
