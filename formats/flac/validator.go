package flac

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/crc"
	"sherd/formats/internal/id3v1"
	"sherd/formats/internal/stepwise"
)

// stage is the part of the file that comes next.
type stage uint8

const (
	atMarker stage = iota
	atStreamInfo
	inMetadata
	inFrames
	atEnd
)

const (
	// headerBits counts the sync code, the CRC-8 and the number.
	headerBits = 32
	crcBits    = 16

	// These bound the samples that are decoded, since a few bytes can stand for a long silence.
	freeSamples, samplesPerByte = 1 << 28, 256
)

// validator reads one block or frame at a time.
type validator struct {
	stepwise.Validation
	stage stage
	at    int64

	info streamInfo
	// seekPoints are those that are still to be met.
	seekPoints []byte
	// metadataEnd is where the last block ends that is not padding.
	metadataEnd, framesStart int64

	// unchecked follows the metadata of which nothing is known.
	unchecked codec.Unchecked
	// untiedJoin is the first join that the frames' CRCs do not tie, since similar files share the bytes before it, or 0.
	untiedJoin int64

	// admitted says that the next frame's header has passed.
	admitted bool
	last     header
	// These count the frames that have passed.
	frames, samples             int64
	smallestFrame, largestFrame int
}

func (v *validator) Fork() core.Validator { return new(*v) }

func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

func (v *validator) step(content core.Content) bool {
	switch v.stage {
	case atMarker:
		return v.readMarker(content)
	case atStreamInfo, inMetadata:
		return v.readBlock(content)
	case inFrames:
		return v.readFrame(content)
	default:
		return v.readEnd(content)
	}
}

func (v *validator) readFrame(content core.Content) bool {
	h, ok := headerAt(content, v.at, &v.info)
	there := v.at+int64(h.size) <= content.Len()
	switch {
	case !there && !content.Ended():
		return false
	case (!ok || !v.comesNext(h)) && v.info.total == 0 && v.frames > 0:
		return v.endWithoutTotal(content)
	case !there:
		return false
	case !ok:
		return v.Fail(v.at+int64(h.size), "no frame where the next should start")
	case !v.comesNext(h):
		return v.Fail(v.at+int64(h.size), "a frame is out of sequence")
	case !v.admitted:
		// One foreign frame in 65,536 passes its CRC, so it takes the next header to confirm it.
		v.admitted = true
		v.Confirm(v.at, headerBits)
	}
	data, size, ok := frameAt(content, v.at, h, v.info.depth, nil)
	end := v.at + int64(size)
	switch {
	case size > len(data):
		return false
	case !ok:
		return v.Fail(end, "a frame is malformed")
	case !crc.Of16Bits.Holds(data):
		return v.Fail(end, "a frame fails its CRC")
	}
	v.checkSeekPoints()
	v.noteUntiedJoin(content.Joins())
	v.frames++
	v.samples += int64(h.samples)
	v.last, v.admitted = h, false
	v.smallestFrame, v.largestFrame = min(cmp.Or(v.smallestFrame, size), size), max(v.largestFrame, size)
	v.at = end
	v.Score += crcBits
	if v.samples == v.info.total {
		v.stage = atEnd
	}
	return true
}

// noteUntiedJoin looks for a join in the next frame's header, or before the first frame.
func (v *validator) noteUntiedJoin(joins []int64) {
	i := 0
	if v.frames > 0 {
		i, _ = slices.BinarySearch(joins, v.at)
	}
	if v.untiedJoin == 0 && i < len(joins) && joins[i] <= v.at+longestHeader {
		v.untiedJoin = joins[i]
	}
}

// comesNext also allows for old encoders, which count samples without setting the flag.
func (v *validator) comesNext(h header) bool {
	return (h.number == v.samples || h.number == v.frames && !h.variable) && h.samples <= v.info.largestBlock &&
		(v.info.total == 0 || v.samples+int64(h.samples) <= v.info.total)
}

// endWithoutTotal stands after the frames of a stream whose encoder could not go back to write the total.
func (v *validator) endWithoutTotal(content core.Content) bool {
	next := content.Bytes(v.at, 1)
	short := !v.last.variable && v.last.samples < v.info.largestBlock
	if !short && (v.at%core.SectorSize == 0 || next != nil && next[0] == 0xff) {
		v.Suspect("there is no total, and nothing shows that the last frame is the true one")
	}
	v.stage = atEnd
	return true
}

func (v *validator) readEnd(content core.Content) bool {
	end, tagDoubt, ready := id3v1.After(content, v.at)
	if !ready {
		return false
	}
	joins := content.Joins()
	fragmented := len(joins) > 0 && joins[0] < v.at
	confirmed := v.at
	if fragmented && joins[0] < v.metadataEnd {
		confirmed = joins[0]
		v.Suspect(fmt.Sprintf("no check covers a join in the metadata, at byte %d", confirmed))
	}
	// The sizes of the frames tie the metadata to the sound, at no cost.
	tied := !fragmented && v.smallestFrame == v.info.smallestFrame && v.largestFrame == v.info.largestFrame
	evidence := core.ByChecksum
	switch {
	case tied:
	case v.info.digest == [md5.Size]byte{} && fragmented:
		evidence = core.ByDecode
		if v.untiedJoin > 0 && v.untiedJoin < v.at {
			confirmed = v.untiedJoin
			v.Suspect(fmt.Sprintf("without an MD5 nothing ties the pieces at byte %d", confirmed))
		}
	case v.info.digest == [md5.Size]byte{}:
		if v.info.smallestFrame > v.smallestFrame || v.info.largestFrame > 0 && v.info.largestFrame < v.largestFrame {
			v.Suspect("the frames are not of the declared sizes")
		}
	case v.samples*int64(v.info.channels) > freeSamples+samplesPerByte*v.at:
		v.Suspect("the sound is too long for its size to check its MD5")
	case soundDigest(content, v.framesStart, v.at, &v.info) != v.info.digest:
		v.Confirmed = 0
		return v.Fail(v.at, "the sound fails its MD5")
	}
	v.Suspect(cmp.Or(tagDoubt, v.unchecked.Doubt()))
	v.Confirmed = confirmed
	return v.Finish(content, end, evidence)
}
