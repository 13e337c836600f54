package zip

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/stepwise"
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
	stepwise.Validation
	stage stage
	at    int64 // the first byte not yet read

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

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.decoder = v.decoder.Fork()
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.Run(content, v.advance)
	verdict.Extension = v.traits.extension()
	return verdict
}

// advance reads one record or one span of data.
func (v *validator) advance(content core.Content) bool {
	more := readers[v.stage](v, content)
	if v.Status == core.Broken {
		v.releaseDecoder()
		if v.earlier.end() > 0 {
			v.judgeBrokenUpdate(content)
		}
	}
	return more
}

var readers = [...]func(*validator, core.Content) bool{
	atMarker:        (*validator).readMarker,
	betweenMembers:  (*validator).readNextRecord,
	inPadding:       (*validator).readPadding,
	inSizedData:     (*validator).readSizedData,
	inUnsizedData:   (*validator).readUnsizedData,
	inDeflatedData:  (*validator).readDeflatedData,
	atDescriptor:    (*validator).readDescriptor,
	beforeDirectory: (*validator).skimDirectory,
	inDirectory:     (*validator).readDirectory,
	atEndRecord:     (*validator).readEndRecord,
	afterEnd:        (*validator).readAfterEnd,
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
		return v.Fail(v.at+signatureLength, "no local header at the start")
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
